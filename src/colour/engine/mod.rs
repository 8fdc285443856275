//! One profile, opened in Little CMS.

mod inverse;

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use lcms2::{CIExyY, DisallowCache, Flags, PixelFormat, ThreadContext, ToneCurve, Transform};

use super::{Intent, Lab, Rendering};
use crate::icc::{self, Profile, Space, tag};
use crate::{Limits, Reason, Refusal, Signature};
use inverse::Inverse;

/// A device colour: each channel in 0..=1, and unused channels zero.
pub(crate) type Device = [f32; 4];

type Handle = lcms2::Profile<ThreadContext>;
type Converter<From, To> = Transform<From, To, ThreadContext, DisallowCache>;
/// One value for each rendering, worked out on first use.
type ByRendering<T> = [OnceLock<Option<T>>; 8];

const D50: CIExyY = CIExyY {
    x: 0.345_702_915,
    y: 0.358_538_597,
    Y: 1.0,
};

/// Converts between a profile's device colours and Lab, in floating point and without the
/// precomputed shortcuts that would hide small differences. Transforms are made on first use.
pub(crate) struct Engine<'a> {
    pub bytes: &'a [u8],
    pub profile: Profile<'a>,
    pub space: Space,
    forward: ByRendering<Converter<Device, [f64; 3]>>,
    reverse: ByRendering<Converter<[f64; 3], Device>>,
    /// For a profile with long curves, a quicker way to the same device colours.
    inverse: OnceLock<Option<Inverse>>,
    /// The black points as a source and as a destination.
    blacks: [ByRendering<[f64; 3]>; 2],
    /// After the transforms, which must be dropped first.
    handles: Mutex<Handles>,
}

/// Little CMS lets many threads use a transform, but only one a profile.
struct Handles {
    profile: Handle,
    /// The same with straight curves, once there is an [`Inverse`].
    linear: Option<Handle>,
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
/// pipeline for renderings with equal keys, so checking one of them checks them all.
#[derive(Debug, PartialEq)]
pub(super) struct TransformKey<'a> {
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
            bytes,
            profile,
            space,
            forward: Default::default(),
            reverse: Default::default(),
            inverse: OnceLock::new(),
            blacks: Default::default(),
            handles: Mutex::new(Handles {
                profile: handle,
                linear: None,
                lab,
                context,
            }),
        })
    }

    fn handles(&self) -> MutexGuard<'_, Handles> {
        self.handles.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The Lab values of device colours, or `None` if the profile has no such rendering.
    pub fn to_lab(&self, rendering: Rendering, colours: &[Device]) -> Option<Vec<Lab>> {
        let converter = self.forward[rendering.index()].get_or_init(|| {
            let handles = self.handles();
            let source = (&handles.profile, self.device_format());
            handles.transform(source, (&handles.lab, PixelFormat::Lab_DBL), rendering)
        });
        let labs = convert(converter.as_ref()?, colours);
        Some(labs.into_iter().map(Lab).collect())
    }

    /// Whether [`to_lab`](Self::to_lab) works on a rendering.
    pub fn has_rendering(&self, rendering: Rendering) -> bool {
        self.to_lab(rendering, &[Device::default()]).is_some()
    }

    /// Whether [`to_lab`](Self::to_lab) gives the same colours on both renderings.
    pub fn same_forward(&self, first: Rendering, second: Rendering) -> bool {
        self.transform_key(first, Direction::Forward)
            == self.transform_key(second, Direction::Forward)
    }

    /// The device colours for Lab values, clipped to the device's range.
    pub fn to_device(&self, rendering: Rendering, colours: &[Lab]) -> Option<Vec<Device>> {
        let converter =
            self.reverse[rendering.index()].get_or_init(|| self.lab_to_device(rendering));
        Some(self.devices(converter.as_ref()?, rendering, colours))
    }

    /// The same without keeping the transform, which holds a copy of its table.
    pub(super) fn to_device_once(
        &self,
        rendering: Rendering,
        colours: &[Lab],
    ) -> Option<Vec<Device>> {
        Some(self.devices(&self.lab_to_device(rendering)?, rendering, colours))
    }

    fn lab_to_device(&self, rendering: Rendering) -> Option<Converter<[f64; 3], Device>> {
        let inverse = self.inverse(rendering);
        let handles = self.handles();
        let target = (handles.target(inverse), self.device_format());
        handles.transform((&handles.lab, PixelFormat::Lab_DBL), target, rendering)
    }

    fn devices(
        &self,
        converter: &Converter<[f64; 3], Device>,
        rendering: Rendering,
        colours: &[Lab],
    ) -> Vec<Device> {
        let labs: Vec<_> = colours.iter().map(|lab| lab.0).collect();
        finished(convert(converter, &labs), self.inverse(rendering))
    }

    /// The device colours for the 256 grays of a printer whose black is L* 12. Lab's black is zero,
    /// so a conversion from Lab cannot show whether the source's black gets compensated.
    pub(super) fn printed_grays(&self, rendering: Rendering) -> Option<Vec<Device>> {
        const BLACK: f64 = 0.014;
        const GAMMA: f64 = 2.2;
        let lift = BLACK.powf(GAMMA.recip());
        // Type 2 is `(ax + b)^g`.
        let curve = ToneCurve::new_parametric(2, &[GAMMA, 1.0 - lift, lift]).ok()?;
        let inverse = self.inverse(rendering);
        let handles = self.handles();
        let printer = Handle::new_gray_context(&handles.context, &D50, &curve).ok()?;
        let target = (handles.target(inverse), self.device_format());
        let converter = handles.transform((&printer, PixelFormat::GRAY_FLT), target, rendering)?;
        let grays = Vec::from_iter((0..=255u8).map(|level| f32::from(level) / 255.0));
        Some(finished(convert(&converter, &grays), inverse))
    }

    /// Whether Little CMS compensates black on the way into the profile. Into v4 it does so unasked.
    pub(super) fn compensates(&self, rendering: Rendering) -> bool {
        let is_colorimetric = matches!(rendering.intent, Intent::Relative | Intent::Absolute);
        rendering.compensate || (self.profile.header.is_v4() && !is_colorimetric)
    }

    /// The inverted curves, where a conversion into the profile can apply them afterwards.
    fn inverse(&self, rendering: Rendering) -> Option<&Inverse> {
        // The straight curves would have another black point.
        if self.profile.has_tables()
            || self
                .compensated_black(rendering, Direction::Reverse)
                .is_some()
        {
            return None;
        }
        let make = || {
            let inverse = Inverse::new(&self.profile)?;
            let mut handles = self.handles();
            let linear = Handle::new_icc_context(&handles.context, self.bytes).ok()?;
            handles.linear = Some(Inverse::straighten(linear)?);
            Some(inverse)
        };
        self.inverse.get_or_init(make).as_ref()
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

    /// The forward table that serves an intent, if one does.
    pub fn forward_table(&self, intent: Intent) -> Option<Signature> {
        self.table(intent, Direction::Forward)
    }

    pub(super) fn transform_key(
        &self,
        rendering: Rendering,
        direction: Direction,
    ) -> TransformKey<'_> {
        let table = self.table(rendering.intent, direction);
        let absolute = rendering.intent == Intent::Absolute;
        TransformKey {
            table: table.and_then(|table| self.profile.tag(table)),
            white: absolute.then(|| self.own_white()).flatten(),
            black: (!absolute)
                .then(|| self.compensated_black(rendering, direction))
                .flatten(),
        }
    }

    /// The medium's white, unless it is D50, as it is taken to be for every v2 display.
    fn own_white(&self) -> Option<[icc::Fixed; 3]> {
        /// Writers round D50 in several ways. Little CMS leaves out a scaling of under 0.002 in
        /// all, and this stays well within that.
        const ROUNDING: f64 = 0.001;
        let header = &self.profile.header;
        if header.is_display() && !header.is_v4() {
            return None;
        }
        let white = icc::read_xyz(self.profile.tag(tag::WHITE_POINT)?).ok()?;
        let scaling = (0..3).map(|i| (white[i].value() / icc::D50[i].value() - 1.0).abs());
        (scaling.sum::<f64>() > ROUNDING).then_some(white)
    }

    /// The black that this rendering moves, if it moves any.
    fn compensated_black(&self, rendering: Rendering, direction: Direction) -> Option<[f64; 3]> {
        let compensates = match direction {
            Direction::Forward => rendering.compensate,
            Direction::Reverse => self.compensates(rendering),
        };
        let detect = || {
            let (profile, intent) = (&self.handles().profile, to_lcms(rendering.intent));
            let black = match direction {
                Direction::Forward => profile.detect_black_point(intent),
                Direction::Reverse => profile.detect_destination_black_point(intent),
            }?;
            Some([black.X, black.Y, black.Z]).filter(|black| *black != [0.0; 3])
        };
        let slot = &self.blacks[direction as usize][Rendering::plain(rendering.intent).index()];
        compensates.then(|| *slot.get_or_init(detect)).flatten()
    }
}

impl Handles {
    fn target(&self, inverse: Option<&Inverse>) -> &Handle {
        inverse.and(self.linear.as_ref()).unwrap_or(&self.profile)
    }

    fn transform<From: lcms2::Pod, To: lcms2::Pod>(
        &self,
        (source, from): (&Handle, PixelFormat),
        (target, to): (&Handle, PixelFormat),
        rendering: Rendering,
    ) -> Option<Converter<From, To>> {
        let mut flags = Flags::NO_CACHE | Flags::NO_OPTIMIZE;
        if rendering.compensate {
            flags = flags | Flags::BLACKPOINT_COMPENSATION;
        }
        let intent = to_lcms(rendering.intent);
        Transform::new_flags_context(&self.context, source, from, target, to, intent, flags).ok()
    }
}

fn convert<From: lcms2::Pod, To: lcms2::Pod>(
    transform: &Converter<From, To>,
    colours: &[From],
) -> Vec<To> {
    let mut converted = vec![To::zeroed(); colours.len()];
    transform.transform_pixels(colours, &mut converted);
    converted
}

/// Applies the curves if the transform left them out, and clips to the device's range.
fn finished(mut devices: Vec<Device>, inverse: Option<&Inverse>) -> Vec<Device> {
    if let Some(inverse) = inverse {
        inverse.apply(&mut devices);
    }
    for value in devices.as_flattened_mut() {
        *value = if *value > 0.0 { value.min(1.0) } else { 0.0 };
    }
    devices
}

fn to_lcms(intent: Intent) -> lcms2::Intent {
    match intent {
        Intent::Perceptual => lcms2::Intent::Perceptual,
        Intent::Relative => lcms2::Intent::RelativeColorimetric,
        Intent::Saturation => lcms2::Intent::Saturation,
        Intent::Absolute => lcms2::Intent::AbsoluteColorimetric,
    }
}
