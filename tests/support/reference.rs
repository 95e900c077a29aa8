//! A ray caster in double precision, written from the glTF 2.0 and KHR_lights_punctual texts.
//! It shares no code with the renderer, and takes none of its short cuts.

use std::f64::consts::PI;

use lightloop::{
    glam::{DAffine3, DMat3, DVec2, DVec3, DVec4, Vec3, dvec2, dvec3},
    scene::{
        Alpha, Camera, Environment, Filter, Instance, Light, LightShape, Map, Material, Mesh, Projection, Scene,
        Shading, Texels, Wrap,
    },
};
use rayon::prelude::*;

use super::box_tree::BoxTree;

pub struct Reference<'a> {
    scene: &'a Scene,
    objects: Vec<Object<'a>>,
    /// Of every triangle, by its object and vertices.
    tree: BoxTree<(usize, [usize; 3])>,
}

struct Object<'a> {
    instance: &'a Instance,
    mesh: &'a Mesh,
    material: &'a Material,
    transform: DAffine3,
    corners: Vec<DVec3>,
}

pub struct Hit<'a> {
    pub distance: f64,
    pub position: DVec3,
    object: &'a Object<'a>,
    vertices: [usize; 3],
    weights: DVec3,
    is_front: bool,
}

/// The material's inputs at a point.
#[derive(Clone, Copy)]
pub struct Point {
    pub position: DVec3,
    pub normal: DVec3,
    pub tangent: DVec3,
    pub color: DVec3,
    pub metallic: f64,
    pub roughness: f64,
    /// A dielectric's reflectance head on, and the weight of its highlight.
    pub specular: (DVec3, f64),
    pub emitted: DVec3,
    pub shading: Shading,
    pub light_layers: u8,
}

/// The ray through a point of the picture, scaled to advance one metre along the view axis, and its range.
pub fn camera_ray(camera: &Camera, size: [u32; 2], pixel: DVec2) -> (DVec3, DVec3, f64, f64) {
    let (width, height) = (f64::from(size[0]), f64::from(size[1]));
    let screen = dvec2(2.0 * pixel.x - width, height - 2.0 * pixel.y) / height;
    let (eye, rotation) = (camera.position.as_dvec3(), camera.rotation.as_dquat().normalize());
    match camera.projection {
        Projection::Perspective { yfov, near, far } => {
            let direction = (screen * (f64::from(yfov) / 2.0).tan()).extend(-1.0);
            (eye, rotation * direction, near.into(), far.map_or(f64::INFINITY, f64::from))
        }
        Projection::Orthographic { half_height, near, far } => (
            eye + rotation * (screen * f64::from(half_height)).extend(0.0),
            rotation * DVec3::NEG_Z,
            near.into(),
            far.into(),
        ),
        Projection::OffAxis { sides, near, far } => {
            let [left, right, down, up] = sides.map(|angle| f64::from(angle).tan());
            let direction = dvec3(left + (right - left) * pixel.x / width, up + (down - up) * pixel.y / height, -1.0);
            (eye, rotation * direction, near.into(), far.map_or(f64::INFINITY, f64::from))
        }
        _ => unreachable!(),
    }
}

pub fn every_pixel<T: Send>(size: [u32; 2], value: impl Fn([u32; 2]) -> T + Sync) -> Vec<T> {
    (0..size[0] * size[1]).into_par_iter().map(|index| value([index % size[0], index / size[0]])).collect()
}

pub fn render(scene: &Scene, camera: &Camera, size: [u32; 2]) -> Vec<Vec3> {
    let reference = Reference::new(scene);
    every_pixel(size, |pixel| reference.pixel(camera, size, pixel))
}

impl<'a> Reference<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let object = |(_, instance): (_, &'a Instance)| {
            let (mesh, transform) = (scene.mesh(instance.mesh).unwrap(), instance.world_from_mesh.as_daffine3());
            let weights = scene.pose(instance.mesh).unwrap().map_or(&[][..], |pose| &pose.morph_weights);
            let morphed = |at: usize| {
                let offsets = mesh.morph_targets.iter().zip(weights).map(|(it, weight)| it.positions[at] * weight);
                transform.transform_point3((mesh.positions[at] + offsets.sum::<Vec3>()).as_dvec3())
            };
            let corners: Vec<_> = (0..mesh.positions.len()).map(morphed).collect();
            let material = scene.material(instance.material).unwrap();
            Object { instance, mesh, material, transform, corners }
        };
        let (objects, mut triangles) = (scene.instances().map(object).collect::<Vec<_>>(), Vec::new());
        for (index, object) in objects.iter().enumerate() {
            for vertices in object.mesh.indices.as_chunks::<3>().0.iter().map(|it| it.map(|vertex| vertex as usize)) {
                let [p, q, r] = vertices.map(|vertex| object.corners[vertex]);
                triangles.push(([p.min(q).min(r) - 1e-6, p.max(q).max(r) + 1e-6], (index, vertices)));
            }
        }
        Self { scene, objects, tree: BoxTree::new(triangles) }
    }

    pub fn pixel(&self, camera: &Camera, size: [u32; 2], pixel: [u32; 2]) -> Vec3 {
        let Some((point, to_eye)) = self.seen_at(camera, size, pixel) else { return Vec3::ZERO };
        self.scene.lights().fold(point.emitted, |sum, (_, light)| sum + reflected(&point, to_eye, light)).as_vec3()
    }

    /// As `pixel`, but a light that casts shadows is blocked by whatever a ray toward it meets.
    pub fn shadowed_pixel(&self, camera: &Camera, size: [u32; 2], pixel: [u32; 2]) -> Vec3 {
        let Some((point, to_eye)) = self.seen_at(camera, size, pixel) else { return Vec3::ZERO };
        let lit = |light: &Light| {
            let open = reflected(&point, to_eye, light);
            let (to_light, away) = (incident(light, point.position).0, light.position.as_dvec3() - point.position);
            let distance = if light.shape == LightShape::Directional { f64::INFINITY } else { away.dot(to_light) };
            let blocked = light.shadow.filter(|_| {
                open != DVec3::ZERO && self.cast(point.position, to_light, 1e-6, distance, false).is_some()
            });
            open * blocked.map_or(1.0, |shadow| 1.0 - f64::from(shadow.strength))
        };
        let reaches = |light: &&Light| !is_out_of_range(light, point.position);
        self.scene
            .lights()
            .map(|(_, light)| light)
            .filter(reaches)
            .fold(point.emitted, |sum, light| sum + lit(light))
            .as_vec3()
    }

    /// What emissive triangles give a pixel, with shadows. Each is cut into `steps` squared equal parts.
    pub fn glowing_pixel(&self, camera: &Camera, size: [u32; 2], pixel: [u32; 2], steps: u32) -> Vec3 {
        let Some((point, to_eye)) = self.seen_at(camera, size, pixel) else { return Vec3::ZERO };
        let (mut sum, cells) =
            (point.emitted, (0..steps * steps).map(|at| dvec2((at % steps).into(), (at / steps).into())));
        for object in self.objects.iter().filter(|object| object.material.emissive != Vec3::ZERO) {
            for vertices in object.mesh.indices.as_chunks::<3>().0 {
                let [p, q, r] = vertices.map(|vertex| object.corners[vertex as usize]);
                let part = (q - p).cross(r - p) * 0.5 / f64::from(steps * steps);
                for cell in cells.clone() {
                    // The far half of the square folds onto the triangles that point the other way.
                    let at = (cell + 1.0 / 3.0) / f64::from(steps);
                    let at = if at.element_sum() > 1.0 { 1.0 - at } else { at };
                    let (to_light, distance) =
                        (p + (q - p) * at.x + (r - p) * at.y - point.position).normalize_and_length();
                    let met = self.cast(point.position, to_light, 1e-6, distance * 1.0001, false);
                    let shines =
                        |hit: &Hit| hit.distance > distance * 0.9999 && (hit.is_front || object.material.double_sided);
                    let nits = met.filter(shines).map_or(DVec3::ZERO, |hit| self.point(&hit).emitted);
                    sum +=
                        reflectance(&point, to_eye, to_light) * nits * part.dot(to_light).abs() / (distance * distance);
                }
            }
        }
        sum.as_vec3()
    }

    /// The surface at a pixel's centre, and the direction back to the eye.
    pub fn seen_at(&self, camera: &Camera, size: [u32; 2], pixel: [u32; 2]) -> Option<(Point, DVec3)> {
        let (origin, direction, near, far) = camera_ray(camera, size, DVec2::from(pixel.map(f64::from)) + 0.5);
        self.cast(origin, direction, near, far, true).map(|hit| (self.point(&hit), -direction.normalize()))
    }

    /// The nearest surface along a ray. With `cull`, the backs of one-sided surfaces are passed through.
    pub fn cast(&self, origin: DVec3, direction: DVec3, near: f64, far: f64, cull: bool) -> Option<Hit<'_>> {
        let (mut nearest, mut best) = (None, (far, 0));
        self.tree.along(origin, direction, near..far, &mut |&(index, vertices)| {
            let object = &self.objects[index];
            let [p, q, r] = vertices.map(|vertex| object.corners[vertex] - origin);
            let volumes = dvec3(q.cross(r).dot(direction), r.cross(p).dot(direction), p.cross(q).dot(direction));
            let (weights, normal) = (volumes / volumes.element_sum(), (q - p).cross(r - p));
            let distance = normal.dot(p) / normal.dot(direction);
            // Of two at one distance, the later in the scene is seen.
            let is_nearer = distance < best.0 || (distance == best.0 && index >= best.1);
            if !(weights.min_element() >= 0.0 && distance >= near && is_nearer) {
                return;
            }
            let is_front = (normal.dot(direction) < 0.0) == (object.transform.matrix3.determinant() > 0.0);
            let hit = Hit { distance, position: origin + direction * distance, object, vertices, weights, is_front };
            let is_solid = match object.material.alpha {
                Alpha::Mask(cutoff) => self.color(&hit).w >= object.instance.alpha_cutoff.unwrap_or(cutoff).into(),
                _ => true,
            };
            if is_solid && (is_front || object.material.double_sided || !cull) {
                (best, nearest) = ((distance, index), Some(hit));
            }
        });
        nearest
    }

    pub fn point(&self, hit: &Hit) -> Point {
        let Object { mesh, material, transform, .. } = hit.object;
        let normal_matrix = transform.matrix3.inverse().transpose();
        let mut normal = hit.blend(|at| (normal_matrix * mesh.normals[at].as_dvec3()).normalize()).normalize();
        let along = |at: usize| mesh.tangents.get(at).map_or(DVec3::X, |it| it.truncate().as_dvec3());
        let tangent = hit.blend(|at| (transform.matrix3 * along(at)).normalize()).reject_from(normal).normalize();
        if material.maps.normal.is_some() {
            let sign = f64::from(mesh.tangents[hit.vertices[0]].w) * transform.matrix3.determinant().signum();
            let (texel, scale) = (self.sample(hit, material.maps.normal) * 2.0 - 1.0, f64::from(material.normal_scale));
            normal = (tangent * texel.x * scale + normal.cross(tangent) * sign * texel.y * scale + normal * texel.z)
                .normalize();
        }
        let (color, factors) = (self.color(hit).truncate(), self.sample(hit, material.maps.metallic_roughness));
        let emissive = material.emissive.as_dvec3() * self.sample(hit, material.maps.emissive).truncate();
        let f0 = f64::from((material.ior - 1.0) / (material.ior + 1.0)).powi(2);
        Point {
            position: hit.position,
            normal: if hit.is_front { normal } else { -normal },
            tangent,
            color,
            metallic: f64::from(material.metallic) * factors.z,
            roughness: f64::from(material.roughness) * factors.y,
            specular: ((material.specular_color.as_dvec3() * f0).min(DVec3::ONE), material.specular_strength.into()),
            emitted: if material.shading == Shading::Unlit { color } else { emissive },
            shading: material.shading,
            light_layers: hit.object.instance.light_layers,
        }
    }

    fn color(&self, hit: &Hit) -> DVec4 {
        let Object { instance, mesh, material, .. } = hit.object;
        let painted = hit.blend(|at| mesh.colors.get(at).map_or(DVec4::ONE, |color| color.as_dvec4()));
        instance.color.unwrap_or(material.base_color).as_dvec4() * painted * self.sample(hit, material.maps.base_color)
    }

    /// The full-size level alone, so a scene's textures must be magnified or have no mips.
    fn sample(&self, hit: &Hit, map: Option<Map>) -> DVec4 {
        let Some(map) = map else { return DVec4::ONE };
        let texture = self.scene.texture(map.texture).unwrap();
        let texel = |at: DVec2| {
            let [x, y] = [0, 1].map(|axis| {
                let (index, size) = (at[axis] as i64, i64::from(texture.size[axis]));
                match texture.sampler.wrap[axis] {
                    Wrap::Repeat => index.rem_euclid(size),
                    Wrap::Mirror => index.rem_euclid(2 * size).min(2 * size - 1 - index.rem_euclid(2 * size)),
                    _ => index.clamp(0, size - 1),
                }
            });
            let (Texels::Srgb(bytes) | Texels::Linear(bytes)) = &texture.texels else { panic!("no texels") };
            let stored = &bytes[4 * (y * i64::from(texture.size[0]) + x) as usize..];
            let value = DVec4::from_array(std::array::from_fn(|channel| f64::from(stored[channel]) / 255.0));
            if matches!(texture.texels, Texels::Srgb(_)) {
                value.truncate().map(decode_srgb).extend(value.w)
            } else {
                value
            }
        };
        let uv = hit.blend(|at| hit.object.mesh.uvs[usize::from(map.uv_set)][at].as_dvec2());
        let place = uv * DVec2::from(texture.size.map(f64::from));
        if texture.sampler.magnify == Filter::Nearest {
            return texel(place.floor());
        }
        let (corner, part) = ((place - 0.5).floor(), (place - 0.5).fract_gl());
        let row = |y: f64| texel(corner + dvec2(0.0, y)).lerp(texel(corner + dvec2(1.0, y)), part.x);
        row(0.0).lerp(row(1.0), part.y)
    }
}

impl Hit<'_> {
    pub fn instance(&self) -> &Instance {
        self.object.instance
    }

    fn blend<T: std::ops::Mul<f64, Output = T> + std::iter::Sum>(&self, attribute: impl Fn(usize) -> T) -> T {
        (0..3).map(|corner| attribute(self.vertices[corner]) * self.weights[corner]).sum()
    }
}

pub fn decode_srgb(value: f64) -> f64 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// The direction to a light, and the illuminance that it gives a surface that faces it.
pub fn incident(light: &Light, position: DVec3) -> (DVec3, DVec3) {
    let (strength, axis) =
        (light.color.as_dvec3() * f64::from(light.intensity), light.direction.as_dvec3().normalize());
    if light.shape == LightShape::Directional {
        return (-axis, strength);
    }
    let local = light_axes(light).transpose() * (position - light.position.as_dvec3());
    // Lightloop documents that a projector fades over the outer 2% of its half width.
    let edge = |half: DVec2| {
        if local.z > 0.0 { ((1.0 - local.truncate().abs() / half).min_element() / 0.02).clamp(0.0, 1.0) } else { 0.0 }
    };
    if let LightShape::Box { size } = light.shape {
        return (-axis, strength * edge(size.as_dvec2() / 2.0) * window(light, local.z));
    }
    let (to_light, distance) = (light.position.as_dvec3() - position).normalize_and_length();
    let cone = match light.shape {
        LightShape::Spot { inner_angle, outer_angle } => {
            let (cos_inner, cos_outer) = (f64::from(inner_angle).cos(), f64::from(outer_angle).cos());
            let scale = 1.0 / (cos_inner - cos_outer).max(0.001);
            (axis.dot(-to_light) * scale - cos_outer * scale).clamp(0.0, 1.0).powi(2)
        }
        LightShape::Pyramid { half_angles } => edge(half_angles.as_dvec2().map(f64::tan) * local.z),
        _ => 1.0,
    };
    (to_light, strength * window(light, distance) * cone / (distance * distance))
}

pub fn reflected(point: &Point, to_eye: DVec3, light: &Light) -> DVec3 {
    if light.layers & point.light_layers == 0 {
        return DVec3::ZERO;
    }
    if matches!(light.shape, LightShape::Rectangle { .. } | LightShape::Tube { .. }) {
        return patches(light, point.position).map(|(to_light, lux)| reflectance(point, to_eye, to_light) * lux).sum();
    }
    let (to_light, illuminance) = incident(light, point.position);
    if illuminance == DVec3::ZERO { DVec3::ZERO } else { reflectance(point, to_eye, to_light) * illuminance }
}

/// The BRDF times the cosine at the light.
pub fn reflectance(point: &Point, v: DVec3, l: DVec3) -> DVec3 {
    let (n, h) = (point.normal, (v + l).normalize());
    if n.dot(l) <= 0.0 {
        return DVec3::ZERO;
    }
    let diffuse = point.color / PI;
    let brdf = match point.shading {
        Shading::Unlit => DVec3::ZERO,
        Shading::BlinnPhong { specular, shininess } => {
            let shininess = f64::from(shininess);
            diffuse + specular.as_dvec3() * (shininess + 8.0) / (8.0 * PI) * n.dot(h).max(0.0).powf(shininess)
        }
        _ => {
            let specular = DVec3::splat(microfacets(point.roughness, n, v, l));
            let weight = (1.0 - v.dot(h).abs()).powi(5);
            let fresnel = point.specular.0.lerp(DVec3::ONE, weight) * point.specular.1;
            let dielectric = diffuse * (1.0 - fresnel.max_element()) + specular * fresnel;
            let metal = (point.color + (1.0 - point.color) * weight) * specular;
            dielectric.lerp(metal, point.metallic)
        }
    };
    brdf * n.dot(l)
}

/// `D G / (4 |N.V| |N.L|)`. glTF leaves the least roughness open; Lightloop documents 0.045.
pub fn microfacets(roughness: f64, n: DVec3, v: DVec3, l: DVec3) -> f64 {
    let (a2, h) = (roughness.max(0.045).powi(4), (v + l).normalize());
    let (nl, nv, nh) = (n.dot(l).abs(), n.dot(v).abs(), n.dot(h));
    let d = if nh > 0.0 { a2 / (PI * (nh * nh * (a2 - 1.0) + 1.0).powi(2)) } else { 0.0 };
    let g = 2.0 * nl * nv / (nv * (a2 + (1.0 - a2) * nl * nl).sqrt() + nl * (a2 + (1.0 - a2) * nv * nv).sqrt());
    d * g / (4.0 * nv * nl)
}

fn is_out_of_range(light: &Light, position: DVec3) -> bool {
    light.shape == LightShape::Point
        && light.range.is_some_and(|range| light.position.as_dvec3().distance(position) > range.into())
}

fn window(light: &Light, distance: f64) -> f64 {
    light.range.map_or(1.0, |range| (1.0 - (distance / f64::from(range)).powi(4)).clamp(0.0, 1.0))
}

/// Right, up and forward.
fn light_axes(light: &Light) -> DMat3 {
    let forward = light.direction.as_dvec3().normalize();
    let right = forward.cross(light.up.as_dvec3()).normalize_or(DVec3::X);
    DMat3::from_cols(right, right.cross(forward), forward)
}

/// A rectangle's or tube's surface cut into small patches: the direction to each, and the illuminance that it gives.
pub fn patches(light: &Light, position: DVec3) -> impl Iterator<Item = (DVec3, DVec3)> {
    patches_across(48, light, position).map(|(to_patch, _, lux)| (to_patch, lux))
}

/// The same with `steps` along each side, and with the distance to each between the two.
pub fn patches_across(steps: u32, light: &Light, position: DVec3) -> impl Iterator<Item = (DVec3, f64, DVec3)> {
    let (axes, strength) = (light_axes(light), light.color.as_dvec3() * f64::from(light.intensity));
    let (shape, local) = (light.shape, axes.transpose() * (position - light.position.as_dvec3()));
    let (half, area) = match shape {
        LightShape::Rectangle { size } => (size.as_dvec2().extend(0.0) / 2.0, f64::from(size.x * size.y)),
        LightShape::Tube { length, radius } => {
            (DVec3::X * f64::from(length) / 2.0, 2.0 * PI * f64::from(length * radius))
        }
        _ => unreachable!(),
    };
    let scale = window(light, local.distance(local.clamp(-half, half))) * area / f64::from(steps * steps);
    (0..steps * steps).map(move |index| {
        let [u, v] = [index % steps, index / steps].map(|step| (f64::from(step) + 0.5) / f64::from(steps) * 2.0 - 1.0);
        let (place, normal) = match shape {
            LightShape::Tube { radius, .. } => {
                let outward = dvec3(0.0, (v * PI).cos(), (v * PI).sin());
                (half * u + outward * f64::from(radius), outward)
            }
            _ => (half * dvec3(u, v, 0.0), DVec3::Z),
        };
        let (to_patch, distance) = (place - local).normalize_and_length();
        (axes * to_patch, distance, strength * scale * (-to_patch.dot(normal)).max(0.0) / (distance * distance))
    })
}

/// Directions that cover the sphere evenly, each standing for 4 pi / `count` steradians.
pub fn directions(count: u32) -> impl Iterator<Item = DVec3> {
    (0..count).map(move |index| {
        let (height, around) =
            (1.0 - 2.0 * (f64::from(index) + 0.5) / f64::from(count), f64::from(index) * PI * (3.0 - 5f64.sqrt()));
        (DVec2::from_angle(around) * (1.0 - height * height).sqrt()).extend(height)
    })
}

/// The direction of a point of a panorama, whose top is +Y and whose middle is -Z.
pub fn panorama_direction(uv: DVec2) -> DVec3 {
    let (around, down) = ((uv.x - 0.5) * 2.0 * PI, uv.y * PI);
    dvec3(down.sin() * around.sin(), down.cos(), -down.sin() * around.cos())
}

/// A panorama's cosine-weighted mean radiance about a normal.
pub fn mean_radiance(environment: &Environment, normal: DVec3) -> DVec3 {
    let [width, height] = environment.size.map(f64::from);
    let share = |(index, texel): (u32, &Vec3)| {
        let uv = dvec2((f64::from(index) % width + 0.5) / width, ((f64::from(index) / width).floor() + 0.5) / height);
        texel.as_dvec3() * panorama_direction(uv).dot(normal).max(0.0) * (uv.y * PI).sin()
    };
    (0..).zip(environment.texels.iter()).map(share).sum::<DVec3>() * 2.0 * PI / (width * height)
}
