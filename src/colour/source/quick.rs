//! CIELAB and CIEDE2000 in single precision and without trigonometry. They steer fits and
//! searches; what is reported comes from the exact formula.

use glam::{Mat3A, Vec2, Vec3A, vec2, vec3a};

use crate::colour::Lab;

const WHITE: Vec3A = vec3a(0.9642, 1.0, 0.8249);
const KNEE: f32 = 6.0 / 29.0;
const TOE_SLOPE: f32 = 1.0 / (3.0 * KNEE * KNEE);

pub fn narrow(lab: Lab) -> Vec3A {
    Vec3A::from(lab.0.map(|value| value as f32))
}

pub fn widen(lab: Vec3A) -> Lab {
    Lab(lab.to_array().map(f64::from))
}

#[inline]
pub fn lab_from_xyz(xyz: Vec3A) -> Vec3A {
    let ratio = xyz / WHITE;
    let knee = Vec3A::splat(KNEE * KNEE * KNEE);
    let toe = ratio * TOE_SLOPE + 4.0 / 29.0;
    let root = Vec3A::select(ratio.cmpgt(knee), cube_root(ratio.max(knee)), toe);
    vec3a(root.y - 4.0 / 29.0, root.x - root.y, root.y - root.z) * vec3a(116.0, 500.0, 200.0)
}

#[inline]
pub fn xyz_from_lab(lab: Vec3A) -> Vec3A {
    let root = (lab.x + 16.0) / 116.0 + vec3a(lab.y, 0.0, lab.z) * vec3a(0.002, 0.0, -0.005);
    let toe = (root - 4.0 / 29.0) * (1.0 / TOE_SLOPE);
    WHITE * Vec3A::select(root.cmpgt(Vec3A::splat(KNEE)), root * root * root, toe)
}

/// A third of the exponent's bits is a first guess, within 4%; Halley's method does the rest.
#[inline]
fn cube_root(x: Vec3A) -> Vec3A {
    let guess = |x: f32| f32::from_bits(x.to_bits() / 3 + 0x2A51_0000);
    let improve = |root: Vec3A| {
        let cube = root * root * root;
        root * (cube + x + x) / (cube + cube + x)
    };
    improve(improve(vec3a(guess(x.x), guess(x.y), guess(x.z))))
}

/// CIEDE2000, to within 3% for the differences that a table may have.
#[inline]
pub fn difference(first: Vec3A, second: Vec3A) -> f32 {
    (unit_steps((first + second) * 0.5) * (second - first)).length()
}

/// Maps a small step from `lab` to a vector whose length is its CIEDE2000.
#[inline]
pub fn unit_steps(lab: Vec3A) -> Mat3A {
    /// The direction of hue 275°, around which the formula tilts its ellipses.
    const BLUE: Vec2 = vec2(0.087_156, -0.996_195);
    let vividness = |chroma: f32| {
        let (ratio, cube) = (chroma / 25.0, chroma * chroma * chroma / 15_625.0);
        let seventh = cube * cube * ratio;
        (seventh / (seventh + 1.0)).sqrt()
    };
    let a_scale = 1.5 - 0.5 * vividness(vec2(lab.y, lab.z).length());
    let (hue, chroma) = vec2(lab.y * a_scale, lab.z).normalize_and_length();
    // The formula's T: each pair is a term's factor times the cosine and sine of its phase.
    let twice = hue.rotate(hue);
    let hue_weight = 1.0 - hue.dot(vec2(0.147_224, 0.085))
        + 0.24 * twice.x
        + twice.rotate(hue).dot(vec2(0.318_247, -0.033_449))
        - twice.rotate(twice).dot(vec2(0.090_798, 0.178_201));
    let from_mid_gray = (lab.x - 50.0) * (lab.x - 50.0);

    let lightness = Vec3A::X / (1.0 + 0.015 * from_mid_gray / (20.0 + from_mid_gray).sqrt());
    let mut outward = vec3a(0.0, a_scale * hue.x, hue.y) / (1.0 + 0.045 * chroma);
    let mut around = vec3a(0.0, -a_scale * hue.y, hue.x) / (1.0 + 0.015 * chroma * hue_weight);
    let versine = 1.0 - hue.dot(BLUE);
    if versine < 0.5 {
        let square_angle = versine * (2.0 + versine / 3.0);
        let blueness = (-square_angle / 25f32.to_radians().powi(2)).exp();
        let tilt = -vividness(chroma) * (blueness * 60f32.to_radians()).sin();
        outward += around * tilt;
        around *= (1.0 - tilt * tilt).sqrt();
    }
    Mat3A::from_cols(lightness, outward, around).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::colour::delta_e;

    fn colours() -> impl Iterator<Item = (Vec3A, Vec3A)> {
        let wave =
            |step: u16, speeds: [f32; 3]| (f32::from(step) * Vec3A::from(speeds)).map(f32::sin);
        (0..20_000).map(move |step| {
            let chroma = f32::from(step % 100);
            let lab = Vec3A::X * 50.0 + wave(step, [0.11, 0.7, 0.31]) * vec3a(50.0, chroma, chroma);
            (lab, wave(step, [1.3, 2.9, 4.1]) * 2.0)
        })
    }

    #[test]
    fn the_difference_is_near_the_exact_one() {
        for (lab, step) in colours() {
            let exact = delta_e(widen(lab), widen(lab + step));
            let found = f64::from(difference(lab, lab + step));
            assert!((found - exact).abs() <= 0.03 * exact, "{lab} {step}");
        }
    }

    #[test]
    fn the_conversions_agree_with_the_exact_ones() {
        for (lab, _) in colours() {
            let xyz = Vec3A::from(widen(lab).to_xyz().map(|value| value as f32));
            assert!(xyz_from_lab(lab).abs_diff_eq(xyz, 1e-5), "{lab}");
            assert!(lab_from_xyz(xyz).abs_diff_eq(lab, 1e-3), "{lab}");
        }
    }
}
