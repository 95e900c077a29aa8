//! The city's materials, and meshes that grow a piece at a time.

use std::collections::HashMap;

use fastrand::Rng;
use glam::{Affine3A, Vec2, Vec3, vec2, vec3};

use super::textures;
use crate::{
    Result,
    scene::{Handle, Instance, Material, Mesh, Scene},
};

pub(super) const NEON_COLORS: [Vec3; 6] = [
    vec3(1.0, 0.03, 0.25),
    vec3(0.02, 0.55, 1.0),
    vec3(1.0, 0.25, 0.02),
    vec3(0.03, 1.0, 0.4),
    vec3(0.55, 0.08, 1.0),
    vec3(1.0, 0.03, 0.02),
];

const WALL_COLORS: [Vec3; 5] = [
    vec3(0.3, 0.13, 0.09),
    vec3(0.42, 0.37, 0.3),
    vec3(0.2, 0.22, 0.26),
    vec3(0.36, 0.24, 0.16),
    vec3(0.13, 0.13, 0.14),
];

pub(super) const BULB_COLORS: [Vec3; 2] = [vec3(1.0, 0.58, 0.22), vec3(0.45, 0.7, 1.0)];

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Stuff {
    /// These three are by a place in their lists of colours, which wraps round.
    Wall(usize),
    Neon(usize),
    Bulb(usize),
    DarkGlass,
    LitWindow,
    ShopWindow,
    Road,
    Pavement,
    Paint,
    Iron,
    Leaves,
    LampGlass,
}

/// Quads, with flat normals.
#[derive(Default)]
pub(super) struct Quads(pub Mesh);

pub(super) struct Kit {
    pub scene: Scene,
    pub rng: Rng,
    pub bulbs: Vec<(Vec3, Vec3)>,
    /// Each stuff has a mesh for each district, so that rays and the camera can pass most of them by.
    meshes: HashMap<(Stuff, [i32; 2]), Quads>,
    textures: textures::Textures,
}

/// A wall's own axes: from its bottom left corner as it is faced, to the right, up and out.
#[derive(Clone, Copy)]
pub(super) struct Facade {
    pub corner: Vec3,
    pub right: Vec3,
    pub width: f32,
}

impl Facade {
    pub fn out(&self) -> Vec3 {
        self.right.cross(Vec3::Y)
    }

    pub fn at(&self, along: f32, up: f32, out: f32) -> Vec3 {
        self.corner + self.right * along + Vec3::Y * up + self.out() * out
    }
}

impl Quads {
    /// The corners run anticlockwise from the bottom left, and `uvs` are those of the top left and bottom right.
    pub fn add(&mut self, corners: [Vec3; 4], [low, high]: [Vec2; 2]) {
        let (mesh, normal) =
            (&mut self.0, (corners[2] - corners[0]).cross(corners[3] - corners[1]).normalize_or(Vec3::Y));
        mesh.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| mesh.positions.len() as u32 + corner));
        mesh.positions.extend(corners);
        mesh.normals.extend([normal; 4]);
        mesh.tangents.extend([(corners[1] - corners[0]).normalize_or(Vec3::X).extend(1.0); 4]);
        mesh.uvs[0].extend([vec2(low.x, high.y), high, vec2(high.x, low.y), low]);
    }

    /// With texture coordinates in metres.
    pub fn panel(&mut self, center: Vec3, right: Vec3, up: Vec3) {
        let middle = vec2(center.dot(right.normalize()), -center.dot(up.normalize()));
        let half = vec2(right.length(), up.length()) * 0.5;
        self.picture(center, right, up, [middle - half, middle + half]);
    }

    pub fn picture(&mut self, center: Vec3, right: Vec3, up: Vec3, uvs: [Vec2; 2]) {
        self.add([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)].map(|(x, y)| center + right * x + up * y), uvs);
    }

    /// A box whose edges are three vectors, in either handedness.
    pub fn solid(&mut self, center: Vec3, [x, y, z]: [Vec3; 3]) {
        for (right, up, out) in [(x, y, z), (z, y, x), (x, z, y)] {
            for out in [out, -out] {
                self.panel(center + out * 0.5, right * right.cross(up).dot(out).signum(), up);
            }
        }
    }

    pub fn block(&mut self, center: Vec3, size: Vec3) {
        self.solid(center, [Vec3::X * size.x, Vec3::Y * size.y, Vec3::Z * size.z]);
    }

    /// A square bar, which overshoots each end by half its width so that joints are closed.
    pub fn bar(&mut self, from: Vec3, to: Vec3, width: f32) {
        let along = (to - from).normalize_or(Vec3::Y);
        let (across, up) = along.any_orthonormal_pair();
        self.solid((from + to) * 0.5, [to - from + along * width, across * width, up * width]);
    }
}

impl Kit {
    pub fn new() -> Result<Self> {
        let (mut scene, mut rng) = (Scene::new(), Rng::with_seed(7));
        let textures = textures::Textures::add_to(&mut scene, &mut rng)?;
        Ok(Self { scene, rng, bulbs: Vec::new(), meshes: HashMap::new(), textures })
    }

    /// The mesh for a stuff that is near a place.
    pub fn of(&mut self, stuff: Stuff, near: Vec3) -> &mut Quads {
        let stuff = match stuff {
            Stuff::Wall(color) => Stuff::Wall(color % WALL_COLORS.len()),
            Stuff::Neon(color) => Stuff::Neon(color % NEON_COLORS.len()),
            other => other,
        };
        self.meshes.entry((stuff, [near.x, near.z].map(|at| (at / super::BLOCK).floor() as i32))).or_default()
    }

    pub fn between(&mut self, least: f32, most: f32) -> f32 {
        least + (most - least) * self.rng.f32()
    }

    /// A small bright tetrahedron, round which the generated lights gather.
    pub fn bulb(&mut self, place: Vec3, color: usize, size: f32) {
        let corners = [vec3(1.0, 1.0, 1.0), vec3(1.0, -1.0, -1.0), vec3(-1.0, 1.0, -1.0), vec3(-1.0, -1.0, 1.0)];
        let mesh = &mut self.of(Stuff::Bulb(color), place).0;
        mesh.indices.extend([0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2].map(|corner| mesh.positions.len() as u32 + corner));
        mesh.positions.extend(corners.map(|corner| place + corner * size * 0.5));
        self.bulbs.push((place, BULB_COLORS[color]));
    }

    pub fn finish(mut self) -> Result<(Scene, Vec<(Vec3, Vec3)>)> {
        let mut meshes: Vec<_> = std::mem::take(&mut self.meshes).into_iter().collect();
        meshes.sort_by_key(|(key, _)| *key);
        let mut last: Option<(Stuff, Handle<Material>)> = None;
        for ((stuff, _), Quads(mesh)) in meshes {
            let material = match last {
                Some((same, material)) if same == stuff => material,
                _ => self.scene.add_material(self.material(stuff))?,
            };
            last = Some((stuff, material));
            let instance = Instance::new(self.scene.add_mesh(mesh)?, material, Affine3A::IDENTITY);
            self.scene.add_instance(Instance { casts_shadows: !matches!(stuff, Stuff::Bulb(_)), ..instance })?;
        }
        Ok((self.scene, self.bulbs))
    }

    fn material(&self, stuff: Stuff) -> Material {
        let (matte, maps) = (|color: Vec3| Material::new(color, 0.0, 0.8), &self.textures);
        let glowing = |emissive: Vec3| Material { emissive, ..Material::new(Vec3::splat(0.02), 0.0, 0.4) };
        let mut material = match stuff {
            Stuff::Wall(color) => matte(WALL_COLORS[color]),
            Stuff::Neon(color) => glowing(NEON_COLORS[color] * 260.0),
            Stuff::Bulb(color) => glowing(BULB_COLORS[color] * 160.0),
            Stuff::DarkGlass => Material::new(vec3(0.1, 0.12, 0.15), 0.7, 0.22),
            Stuff::LitWindow => glowing(Vec3::splat(17.0)),
            Stuff::ShopWindow => glowing(Vec3::splat(24.0)),
            Stuff::Road => Material::new(Vec3::splat(0.045), 0.0, 1.0),
            Stuff::Pavement => Material::new(vec3(0.17, 0.16, 0.15), 0.0, 1.0),
            Stuff::Paint => Material::new(Vec3::splat(0.55), 0.0, 0.3),
            Stuff::Iron => Material::new(Vec3::splat(0.04), 0.0, 0.4),
            Stuff::Leaves => Material { double_sided: true, ..matte(vec3(0.07, 0.16, 0.04)) },
            Stuff::LampGlass => glowing(vec3(1.0, 0.72, 0.42) * 400.0),
        };
        match stuff {
            Stuff::Wall(_) => material.maps.base_color = Some(maps.bricks),
            Stuff::LitWindow => material.maps.emissive = Some(maps.rooms),
            Stuff::ShopWindow => material.maps.emissive = Some(maps.shops),
            Stuff::Road | Stuff::Pavement => {
                (material.maps.metallic_roughness, material.maps.normal) = (Some(maps.puddles), Some(maps.ripples));
                material.maps.base_color = (stuff == Stuff::Pavement).then_some(maps.flagstones);
            }
            _ => {}
        }
        material
    }
}
