//! glTF's material extensions in double precision, in the terms and order of their specifications.

use std::f64::consts::PI;

use lightloop::{
    glam::{DMat3, DVec3, dvec3},
    scene::{Diffuse, Hair, Material, Shading},
};

use super::reference::{directions, microfacets};

/// A material with no maps, seen from one direction.
pub struct Layered<'a> {
    material: &'a Material,
    n: DVec3,
    t: DVec3,
    v: DVec3,
    /// What is left after the body's thickness.
    attenuation: DVec3,
    sheen_albedo: f64,
}

impl<'a> Layered<'a> {
    pub fn new(material: &'a Material, n: DVec3, tangent: DVec3, v: DVec3, scale: f64) -> Self {
        let rotation = material.anisotropy.map_or(0.0, |it| f64::from(it.rotation));
        let t = tangent * rotation.cos() + n.cross(tangent) * rotation.sin();
        let lengths = f64::from(material.body.thickness) * scale / f64::from(material.body.attenuation_distance);
        let sheen_albedo = material.sheen.map_or(0.0, |sheen| {
            let lit = directions(4000).filter(|l| l.dot(n) > 0.0);
            lit.map(|l| charlie(sheen.roughness.into(), n, v, l) * l.dot(n)).sum::<f64>() * 4.0 * PI / 4000.0
        });
        Self { material, n, t, v, attenuation: material.body.attenuation_color.as_dvec3().powf(lengths), sheen_albedo }
    }

    /// The BSDF times the cosine at the light.
    pub fn response(&self, l: DVec3) -> DVec3 {
        let Self { material, n, v, .. } = *self;
        if let Some(hair) = material.hair {
            return self.strand(hair, l);
        }
        let (mut f, is_front) = (self.base(l), n.dot(l) > 0.0);
        if let Some((coat, stack)) = material.clear_coat.zip(material.stack_lit) {
            let inside = |w: DVec3| (n.angle_between(w).sin() / 1.5).asin().cos();
            f = f.lerp(f * stack.coat_color.as_dvec3().powf(0.5 / inside(l) + 0.5 / inside(v)), coat.strength.into());
        }
        if let Some(sheen) = material.sheen {
            let lobe = if is_front { charlie(sheen.roughness.into(), n, v, l) } else { 0.0 };
            f = sheen.color.as_dvec3() * lobe + f * (1.0 - f64::from(sheen.color.max_element()) * self.sheen_albedo);
        }
        if let Some(coat) = material.clear_coat {
            let lobe = if is_front { microfacets(coat.roughness.into(), n, v, l) } else { 0.0 };
            f = f.lerp(DVec3::splat(lobe), f64::from(coat.strength) * schlick(DVec3::splat(0.04), n.dot(v).abs()).x);
        }
        f * n.dot(l).abs()
    }

    fn base(&self, light: DVec3) -> DVec3 {
        let Self { material, n, v, .. } = *self;
        let (color, is_front) = (material.base_color.truncate().as_dvec3(), n.dot(light) > 0.0);
        let l = if is_front { light } else { light.reflect(n) };
        let (lobe, v_dot_h) = (self.lobe(l), v.dot((v + l).normalize()).abs());
        let (translucency, tint) =
            material.translucency.map_or((0.0, DVec3::ZERO), |it| (it.strength.into(), it.color.as_dvec3()));
        let diffuse = if is_front { color * (1.0 - translucency) } else { tint * self.attenuation * translucency } / PI;
        let diffuse = diffuse * if material.diffuse == Diffuse::Disney { self.disney(l) } else { 1.0 };
        let btdf = if is_front { DVec3::ZERO } else { color * self.attenuation * lobe };
        let body = diffuse.lerp(btdf, material.transmission.map_or(0.0, |it| it.strength.into()));
        let layer = if is_front { lobe } else { 0.0 };
        let rgb_mix = |fresnel: DVec3| body * (1.0 - fresnel.max_element()) + fresnel * layer;

        let is_colored = material.shading == Shading::SpecularColor;
        let of_ior = if is_colored { 1.0 } else { fresnel0(material.ior.into(), 1.0) };
        let (f0, weight) =
            ((material.specular_color.as_dvec3() * of_ior).min(DVec3::ONE), f64::from(material.specular_strength));
        let (mut dielectric, mut metal) = (rgb_mix(schlick(f0, v_dot_h) * weight), schlick(color, v_dot_h) * layer);
        if let Some(film) = material.iridescence {
            let on = |base| film_fresnel(film.ior.into(), base, film.thickness[1].into(), n.dot(v).abs());
            dielectric = dielectric.lerp(rgb_mix(on(f0 * weight)), film.strength.into());
            metal = metal.lerp(on(color) * layer, film.strength.into());
        }
        dielectric.lerp(metal, if is_colored { 0.0 } else { material.metallic.into() })
    }

    /// Listing 1 of "Moving Frostbite to Physically Based Rendering".
    fn disney(&self, l: DVec3) -> f64 {
        let (n, v, roughness) = (self.n, self.v, f64::from(self.material.roughness));
        let f90 = 0.5 * roughness + 2.0 * l.dot((l + v).normalize()).powi(2) * roughness;
        let scatter = |w: DVec3| 1.0 + (f90 - 1.0) * (1.0 - n.dot(w)).powi(5);
        scatter(l) * scatter(v) * (1.0 + (1.0 / 1.51 - 1.0) * roughness)
    }

    /// Belcour's variances: refracted in, reflected, and refracted out, which widens what came before by the index.
    fn under_coat(&self, roughness: f64) -> f64 {
        let Some(coat) = self.material.clear_coat else { return roughness };
        let (variance, alpha) =
            (|alpha: f64| alpha.powf(1.1) / (1.0 - alpha.powf(1.1)), f64::from(coat.roughness).powi(2));
        let refracted = |ratio: f64| variance(alpha * 0.5 * (1.0 - ratio).abs());
        let sum = (refracted(1.0 / 1.5) + variance(roughness * roughness)) * 1.5 + refracted(1.5);
        roughness + ((sum / (1.0 + sum)).powf(1.0 / 1.1).sqrt() - roughness) * f64::from(coat.strength)
    }

    /// Marschner's three paths, with d'Eon's longitudinal function and Chiang's attenuations.
    fn strand(&self, hair: Hair, l: DVec3) -> DVec3 {
        let Self { material, n, t, v, .. } = *self;
        let along = t * f64::from(hair.rotation).cos() + n.cross(t) * f64::from(hair.rotation).sin();
        let (theta_i, theta_o) = (l.dot(along).asin(), v.dot(along).asin());
        let phi = l.reject_from(along).angle_between(v.reject_from(along));
        let m = |roughness: f32, shift: f32| {
            let (variance, theta_o) = (f64::from(roughness).powi(4), theta_o + f64::from(shift));
            let x = theta_i.cos() * theta_o.cos() / variance;
            let bessel =
                (0..24).map(|step| (x * (PI * (f64::from(step) + 0.5) / 24.0).cos()).exp()).sum::<f64>() / 24.0;
            (-theta_i.sin() * theta_o.sin() / variance).exp() * bessel / (2.0 * variance * (1.0 / variance).sinh())
        };
        let (f, color) =
            (schlick(DVec3::splat(fresnel0(1.55, 1.0)), theta_o.cos()), material.base_color.truncate().as_dvec3());
        let (tt, passing) = ((1.0 - f).powf(2.0) * color, f64::from(hair.transmission));
        let (back, on) = ((phi / 2.0).cos() / 4.0, (phi / 2.0).sin().powi(8) * 64.0 / (35.0 * PI));
        (f * m(material.roughness, hair.shift)
            + tt * color * f / (1.0 - color * f) * m(hair.second_roughness, hair.second_shift))
            * back
            + tt * passing * m(material.roughness, -hair.shift / 2.0) * on
            + tt * (1.0 - passing) * n.dot(l).max(0.0) / PI
    }

    fn lobe(&self, l: DVec3) -> f64 {
        let Self { material, n, t, v, .. } = *self;
        if let Some(stack) = material.stack_lit {
            let [first, second] =
                [material.roughness, stack.second_roughness].map(|it| microfacets(self.under_coat(it.into()), n, v, l));
            return first + (second - first) * f64::from(stack.second_share);
        }
        let Some(anisotropy) = material.anisotropy else { return microfacets(material.roughness.into(), n, v, l) };
        let (ab, b, h) = (f64::from(material.roughness).powi(2), n.cross(t), (v + l).normalize());
        let at = ab + (1.0 - ab) * f64::from(anisotropy.strength).powi(2);
        let d = 1.0 / (PI * at * ab * ((h.dot(t) / at).powi(2) + (h.dot(b) / ab).powi(2) + h.dot(n).powi(2)).powi(2));
        let stretched = |w: DVec3| dvec3(at * t.dot(w), ab * b.dot(w), n.dot(w)).length();
        d * 0.5 / (n.dot(l) * stretched(v) + n.dot(v).abs() * stretched(l))
    }
}

fn schlick(f0: DVec3, cosine: f64) -> DVec3 {
    f0 + (1.0 - f0) * (1.0 - cosine).powi(5)
}

fn fresnel0(inner: f64, outer: f64) -> f64 {
    ((inner - outer) / (inner + outer)).powi(2)
}

fn charlie(roughness: f64, n: DVec3, v: DVec3, l: DVec3) -> f64 {
    let (alpha, n_dot_h) = (roughness * roughness, n.dot((v + l).normalize()));
    let distribution = (2.0 + 1.0 / alpha) * (1.0 - n_dot_h * n_dot_h).max(0.0).powf(0.5 / alpha) / (2.0 * PI);
    let pairs =
        [(21.5473, 25.3245), (3.82987, 3.32435), (0.19823, 0.16801), (-1.97760, -1.27393), (-4.32054, -4.85967)];
    let [a, b, c, d, e] = pairs.map(|(rough, smooth)| rough + (smooth - rough) * (1.0 - alpha).powi(2));
    let fit = |x: f64| a / (1.0 + b * x.powf(c)) + d * x + e;
    let lambda = |x: f64| if x < 0.5 { fit(x) } else { 2.0 * fit(0.5) - fit((1.0 - x).max(0.0)) }.exp();
    let (nv, nl) = (n.dot(v).abs(), n.dot(l));
    distribution / ((1.0 + lambda(nv) + lambda(nl)) * 4.0 * nv * nl)
}

fn film_fresnel(ior: f64, base_f0: DVec3, nanometres: f64, cos1: f64) -> DVec3 {
    let cos2 = (1.0 - (1.0 - cos1 * cos1) / (ior * ior)).sqrt();
    let r12 = schlick(DVec3::splat(fresnel0(ior, 1.0)), cos1).x;
    let base_ior = base_f0.map(|f0| (f0 + 1e-4).min(0.9999).sqrt()).map(|root| (1.0 + root) / (1.0 - root));
    let r23 = schlick(base_ior.map(|base| fresnel0(base, ior)), cos2);
    let (opd, phi) = (2.0 * ior * nanometres * cos2, base_ior.map(|base| if base < ior { 2.0 * PI } else { PI }));
    let r123 = (r12 * r23).map(|it| it.clamp(1e-5, 0.9999));
    let rs = (1.0 - r12).powi(2) * r23 / (1.0 - r123);
    let order = |m: f64| (rs - (1.0 - r12)) * r123.powf(m / 2.0) * 2.0 * sensitivity(m * opd, m * phi);
    (r12 + rs + order(1.0) + order(2.0)).clamp(DVec3::ZERO, DVec3::ONE)
}

fn sensitivity(opd: f64, shift: DVec3) -> DVec3 {
    let phase = 2.0 * PI * opd * 1e-9;
    let peak = |height: f64, place: f64, variance: f64, shift: f64| {
        height * (2.0 * PI * variance).sqrt() * (place * phase + shift).cos() * (-phase * phase * variance).exp()
    };
    let x = peak(5.4856e-13, 1.6810e6, 4.3278e9, shift.x) + peak(9.7470e-14, 2.2399e6, 4.5282e9, shift.x);
    let xyz = dvec3(x, peak(4.4201e-13, 1.7953e6, 9.3046e9, shift.y), peak(5.2481e-13, 2.2084e6, 6.6121e9, shift.z));
    let rows =
        [[3.2404542, -1.5371385, -0.4985314], [-0.9692660, 1.8760108, 0.0415560], [0.0556434, -0.2040259, 1.0572252]];
    DMat3::from_cols_array_2d(&rows).transpose() * xyz / 1.0685e-7
}
