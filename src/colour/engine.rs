//! One profile, opened in Little CMS.

use std::cell::OnceCell;

use lcms2::{CIExyY, Flags, PixelFormat, ThreadContext, ToneCurve, Transform};

use super::{Intent, Lab, Route};
use crate::icc::{self, Profile, Space, tag};
use crate::{Limits, Reason, Refusal, Signature};

/// A device colour: each channel in 0..=1, and unused channels zero.
pub(crate) type Device = [f32; 4];

type Handle = lcms2::Profile<ThreadContext>;
type Lazy<From, To> = [OnceCell<Option<Transform<From, To, ThreadContext>>>; 8];

const D50: CIExyY = CIExyY {
    x: 0.345_702_915,
    y: 0.358_538_597,
    Y: 1.0,
};

/// Converts between a profile's device colours and Lab, in floating point and without the
/// precomputed shortcuts that would hide small differences. Transforms are made on first use.
pub(crate) struct Engine<'a> {
    pub profile: Profile<'a>,
    pub space: Space,
    forward: Lazy<Device, [f64; 3]>,
    reverse: Lazy<[f64; 3], Device>,
    handle: Handle,
    lab: Handle,
    /// Last, because fields drop in order and it must outlive all that was made in it.
    context: ThreadContext,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// Device to PCS.
    Forward,
    /// PCS to device.
    Reverse,
}

/// All that sets one transform of a profile apart from another. Little CMS builds the same
/// pipeline for routes with equal recipes, so checking one of them checks them all.
#[derive(Debug, PartialEq)]
pub(super) struct Recipe<'a> {
    /// `None` for the matrix and curves.
    table: Option<&'a [u8]>,
    white: Option<[icc::Fixed; 3]>,
    black: Option<[f64; 3]>,
}

impl<'a> Engine<'a> {
    /// Opens a profile once our own parser has passed it.
    pub fn open(bytes: &'a [u8], limits: &Limits) -> Result<Self, Refusal> {
        let profile = Profile::read(bytes, limits)?;
        let space = profile.check(limits)?;
        let refused = |_| Reason::UnsupportedProfile.because("Little CMS refuses the profile");
        let context = ThreadContext::new();
        let handle = Handle::new_icc_context(&context, bytes).map_err(refused)?;
        let mut lab = Handle::new_lab4_context(&context, &D50).map_err(refused)?;
        // As v4 it would force black point compensation on two of the intents.
        lab.set_version(2.4);
        Ok(Self {
            profile,
            space,
            forward: Default::default(),
            reverse: Default::default(),
            handle,
            lab,
            context,
        })
    }

    /// The Lab values of device colours, or `None` if the profile has no such route.
    pub fn to_lab(&self, route: Route, colours: &[Device]) -> Option<Vec<Lab>> {
        let ends = [
            (&self.handle, self.device_format()),
            (&self.lab, PixelFormat::Lab_DBL),
        ];
        let labs = self.convert(&self.forward, ends, route, colours)?;
        Some(labs.into_iter().map(Lab).collect())
    }

    /// Whether [`to_lab`](Self::to_lab) works on a route.
    pub fn has_route(&self, route: Route) -> bool {
        self.to_lab(route, &[Device::default()]).is_some()
    }

    /// Whether [`to_lab`](Self::to_lab) gives the same colours on both routes.
    pub fn same_forward(&self, first: Route, second: Route) -> bool {
        self.recipe(first, Direction::Forward) == self.recipe(second, Direction::Forward)
    }

    /// The device colours for Lab values, clipped to the device's range.
    pub fn to_device(&self, route: Route, colours: &[Lab]) -> Option<Vec<Device>> {
        let ends = [
            (&self.lab, PixelFormat::Lab_DBL),
            (&self.handle, self.device_format()),
        ];
        let labs: Vec<_> = colours.iter().map(|lab| lab.0).collect();
        self.convert(&self.reverse, ends, route, &labs).map(clipped)
    }

    /// The device colours for the 256 grays of a printer whose black is L* 12. Lab's black is zero,
    /// so a conversion from Lab cannot show whether the source's black gets compensated.
    pub(super) fn printed_grays(&self, route: Route) -> Option<Vec<Device>> {
        const BLACK: f64 = 0.014;
        const GAMMA: f64 = 2.2;
        let lift = BLACK.powf(GAMMA.recip());
        // Type 2 is `(ax + b)^g`.
        let curve = ToneCurve::new_parametric(2, &[GAMMA, 1.0 - lift, lift]).ok()?;
        let printer = Handle::new_gray_context(&self.context, &D50, &curve).ok()?;
        let ends = [
            (&printer, PixelFormat::GRAY_FLT),
            (&self.handle, self.device_format()),
        ];
        let grays = Vec::from_iter((0..=255u8).map(|level| f32::from(level) / 255.0));
        self.convert(&Lazy::default(), ends, route, &grays)
            .map(clipped)
    }

    /// Whether Little CMS compensates black on the way into the profile. Into v4 it does so unasked.
    pub(super) fn compensates(&self, route: Route) -> bool {
        let is_colorimetric = matches!(route.intent, Intent::Relative | Intent::Absolute);
        route.compensate || (self.profile.header.is_v4() && !is_colorimetric)
    }

    fn convert<From: lcms2::Pod, To: lcms2::Pod>(
        &self,
        transforms: &Lazy<From, To>,
        [(source, source_format), (target, target_format)]: [(&Handle, PixelFormat); 2],
        route: Route,
        colours: &[From],
    ) -> Option<Vec<To>> {
        let slot = &transforms[2 * route.intent as usize + usize::from(route.compensate)];
        let transform = slot.get_or_init(|| {
            let flags = match route.compensate {
                true => Flags::NO_OPTIMIZE | Flags::BLACKPOINT_COMPENSATION,
                false => Flags::NO_OPTIMIZE,
            };
            let (context, intent) = (&self.context, foreign(route.intent));
            Transform::new_flags_context(
                context,
                source,
                source_format,
                target,
                target_format,
                intent,
                flags,
            )
            .ok()
        });
        let mut converted = vec![To::zeroed(); colours.len()];
        transform
            .as_ref()?
            .transform_pixels(colours, &mut converted);
        Some(converted)
    }

    /// Four floats, of which the last may be unused. It names no colour space, since Little CMS
    /// would then scale inks to 100.
    fn device_format(&self) -> PixelFormat {
        const FLOAT: u32 = 1 << 22;
        let channels = self.space.channels() as u32;
        PixelFormat(FLOAT | (4 - channels) << 7 | channels << 3 | size_of::<f32>() as u32)
    }

    /// The table that serves an intent, or `None` where the matrix and curves do.
    pub(super) fn table(&self, intent: Intent, direction: Direction) -> Option<Signature> {
        let tables = match direction {
            Direction::Forward => tag::FORWARD_TABLES,
            Direction::Reverse => tag::REVERSE_TABLES,
        };
        let choices = [tables[intent.table()], tables[0]];
        choices.into_iter().find(|&table| self.profile.has(table))
    }

    pub(super) fn recipe(&self, route: Route, direction: Direction) -> Recipe<'_> {
        let table = self.table(route.intent, direction);
        let absolute = route.intent == Intent::Absolute;
        Recipe {
            table: table.and_then(|table| self.profile.tag(table)),
            white: absolute.then(|| self.own_white()).flatten(),
            black: (!absolute)
                .then(|| self.compensated_black(route, direction))
                .flatten(),
        }
    }

    /// The medium's white, unless it is D50, as it is taken to be for every v2 display.
    fn own_white(&self) -> Option<[icc::Fixed; 3]> {
        let header = &self.profile.header;
        if header.is_display() && !header.is_v4() {
            return None;
        }
        let white = icc::read_xyz(self.profile.tag(tag::WHITE_POINT)?).ok()?;
        (white != icc::D50).then_some(white)
    }

    /// The black that this route moves, if it moves any.
    fn compensated_black(&self, route: Route, direction: Direction) -> Option<[f64; 3]> {
        let intent = foreign(route.intent);
        let black = match direction {
            Direction::Forward if route.compensate => self.handle.detect_black_point(intent),
            Direction::Reverse if self.compensates(route) => {
                self.handle.detect_destination_black_point(intent)
            }
            _ => None,
        }?;
        Some([black.X, black.Y, black.Z]).filter(|black| *black != [0.0; 3])
    }
}

fn clipped(mut devices: Vec<Device>) -> Vec<Device> {
    for value in devices.as_flattened_mut() {
        *value = if *value > 0.0 { value.min(1.0) } else { 0.0 };
    }
    devices
}

fn foreign(intent: Intent) -> lcms2::Intent {
    match intent {
        Intent::Perceptual => lcms2::Intent::Perceptual,
        Intent::Relative => lcms2::Intent::RelativeColorimetric,
        Intent::Saturation => lcms2::Intent::Saturation,
        Intent::Absolute => lcms2::Intent::AbsoluteColorimetric,
    }
}
