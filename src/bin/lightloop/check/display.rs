//! From radiance to what a display shows, and from its bytes back to linear values.

use lightloop::glam::Vec3;

/// By IEC 61966-2-1.
pub fn srgb_to_linear(pixel: &[u8; 4]) -> Vec3 {
    Vec3::from_array([0, 1, 2].map(|channel| match f32::from(pixel[channel]) / 255.0 {
        value @ ..=0.04045 => value / 12.92,
        value => ((value + 0.055) / 1.055).powf(2.4),
    }))
}

/// By the specification of Khronos PBR Neutral.
pub fn neutral(radiance: Vec3) -> Vec3 {
    const F90: f32 = 0.04;
    const START: f32 = 0.8 - F90;
    const DESATURATION: f32 = 0.15;
    let least = radiance.min_element();
    let color = radiance - if least <= 2.0 * F90 { least - least * least / (4.0 * F90) } else { F90 };
    let peak = color.max_element();
    if peak <= START {
        return color;
    }
    let new_peak = 1.0 - (1.0 - START).powi(2) / (peak + 1.0 - 2.0 * START);
    Vec3::splat(new_peak).lerp(color * new_peak / peak, 1.0 / (DESATURATION * (peak - new_peak) + 1.0))
}
