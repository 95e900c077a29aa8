//! Decides which pieces of meshes are fittings, by the share of the directions from a light that each fills.
//!
//! | A small piece that | Is a fitting if |
//! |---|---|
//! | glows | it is nearly all round the light, as a bulb with an open neck is; or the light is shut in, as in a lantern |
//! | does not | the light is inside its solid, and cannot get out |

use std::{collections::HashMap, sync::OnceLock};

use glam::{Affine3A, Vec2, Vec3};
use rayon::prelude::*;

use super::pieces::{Dissection, Piece};
use crate::scene::{Bounds, BoxTree, Handle, Light, Scene, Shading, Topology};

/// The directions that are tried, and how many of them are nearly all.
const DIRECTIONS: u32 = 64;
const NEARLY_ALL: u32 = 55;

/// The widest fitting: in metres, and as a share of the scene.
const WIDEST: f32 = 0.6;
const WIDEST_SHARE: f32 = 0.25;

/// A bulb that glows all over may also be this share of the scene's subject, for a model that is not in metres.
const WIDEST_GLOWING_SHARE: f32 = 0.05;

pub(super) struct Found {
    pub instance: usize,
    pub piece: Piece,
    pub light: Handle<Light>,
    /// The light's, in the mesh's axes.
    pub place: Vec3,
}

/// An instance that rays meet.
struct Part {
    slot: usize,
    mesh: usize,
    world_from_mesh: Affine3A,
    scales: Vec3,
    glows: bool,
    /// The most metres across that a fitting of it may be. It is 0 if it can have none.
    widest: f32,
}

/// A small piece that is round a light, or glows beside it.
struct Candidate<'a> {
    light: usize,
    part: &'a Part,
    piece: usize,
    place: Vec3,
    diagonal: f32,
    may_be_pane: bool,
}

struct Search<'a> {
    scene: &'a Scene,
    meshes: HashMap<usize, Dissection<'a>>,
    parts: Vec<Part>,
    part_tree: OnceLock<BoxTree>,
}

pub(super) fn fittings(scene: &Scene) -> Vec<Found> {
    let lights: Vec<_> =
        scene.lights().filter(|(_, it)| it.kind().is_some()).map(|(at, it)| (at, it.position)).collect();
    if lights.is_empty() {
        return Vec::new();
    }
    let (search, tree) = (Search::new(scene), BoxTree::new(lights.iter().map(|&(_, at)| Bounds::new(at, at))));
    let mut candidates: Vec<_> =
        search.parts.par_iter().flat_map_iter(|part| search.candidates(part, &tree, &lights)).collect();
    candidates.sort_by_key(|it| it.light);
    // Copies of one lamp have the same answer.
    let kinds: HashMap<_, _> = candidates.iter().map(|it| (search.kind_of(it), it)).collect();
    let covers: HashMap<_, _> = kinds.into_par_iter().map(|(kind, it)| (kind, search.cover(it))).collect();

    let of_light = |candidates: &[Candidate]| {
        let ((light, position), counts) = (lights[candidates[0].light], [OnceLock::new(), OnceLock::new()]);
        let reach = 2.0 * candidates.iter().map(|it| it.diagonal).fold(0.0, f32::max);
        let blocked = || *counts[0].get_or_init(|| search.blocked_directions(position, reach, &[]));
        // A bulb does not make a lantern of the shade round it.
        let bulbs: Vec<_> = candidates.iter().filter(|it| covers[&search.kind_of(it)][0] >= NEARLY_ALL).collect();
        let past_bulbs = || *counts[1].get_or_init(|| search.blocked_directions(position, reach, &bulbs));
        let is_fitting = |it: &&Candidate| match (it.part.glows, covers[&search.kind_of(it)]) {
            (true, [either, _]) => {
                either >= NEARLY_ALL || (either > 0 && it.may_be_pane && past_bulbs() > NEARLY_ALL + 2)
            }
            (false, [_, behind]) => behind == DIRECTIONS || (behind >= NEARLY_ALL && blocked() == DIRECTIONS),
        };
        let found = |it: &Candidate| {
            let piece = search.meshes[&it.part.mesh].pieces()[it.piece].clone();
            Found { instance: it.part.slot, piece, light, place: it.place }
        };
        candidates.iter().filter(is_fitting).map(found).collect::<Vec<_>>()
    };
    candidates.par_chunk_by(|a, b| a.light == b.light).flat_map_iter(of_light).collect()
}

/// Evenly over the sphere, along a Fibonacci spiral that keeps off the axes, where meshes have their seams.
fn directions() -> impl Iterator<Item = Vec3> {
    (0..DIRECTIONS).map(|number| {
        let height = 1.0 - (2 * number + 1) as f32 / DIRECTIONS as f32;
        (Vec2::from_angle(0.3 + number as f32 * 2.399_963) * (1.0 - height * height).sqrt()).extend(height)
    })
}

impl<'a> Search<'a> {
    fn new(scene: &'a Scene) -> Self {
        let side = |bounds: Option<Bounds>| bounds.map_or(0.0, |it| it.size().max_element());
        let (usual, by_subject) =
            (WIDEST.min(WIDEST_SHARE * side(scene.bounds())), WIDEST_GLOWING_SHARE * side(scene.subject_bounds()));
        let (mut parts, mut meshes) = (Vec::new(), HashMap::new());
        for (handle, it) in scene.instances().filter(|(at, _)| !scene.emitted.contains_key(&at.index())) {
            let (Ok(mesh), Ok(material)) = (scene.mesh(it.mesh), scene.material(it.material)) else { continue };
            let is_rigid = mesh.influences.is_empty() && mesh.morph_targets.is_empty();
            if mesh.topology != Topology::Triangles || !is_rigid || !material.meets_rays() {
                continue;
            }
            let glows = material.emissive != Vec3::ZERO || material.shading == Shading::Unlit;
            let widest = match glows {
                true if material.is_light_source() && material.maps.emissive.is_none() => usual.max(by_subject),
                // Clear glass lets light out as it is, and tints it.
                false if material.transmission.is_some() => 0.0,
                _ => usual,
            };
            meshes.entry(it.mesh.index()).or_insert_with(|| Dissection::new(mesh));
            let (slot, mesh, world_from_mesh) = (handle.index(), it.mesh.index(), it.world_from_mesh);
            parts.extend(world_from_mesh.inverse().is_finite().then_some(Part {
                slot,
                mesh,
                world_from_mesh,
                scales: [0, 1, 2].map(|axis| world_from_mesh.matrix3.col(axis).length()).into(),
                glows,
                widest,
            }));
        }
        Self { scene, meshes, parts, part_tree: OnceLock::new() }
    }

    fn candidates(&self, part: &'a Part, tree: &BoxTree, lights: &[(Handle<Light>, Vec3)]) -> Vec<Candidate<'a>> {
        // A lantern's light is beside each pane, and not inside it.
        let lights_at = |bounds: Bounds| {
            let near = bounds.grown(if part.glows { bounds.size().max_element().min(part.widest) } else { 0.0 });
            tree.such_that(|it| it.meets(&near))
        };
        if part.widest == 0.0 || lights_at(self.scene.instance_bounds[part.slot]).is_empty() {
            return Vec::new();
        }
        let (scales, mesh_from_world) = (part.scales, part.world_from_mesh.inverse());
        let mut found = Vec::new();
        for (piece, Piece { bounds, .. }) in self.meshes[&part.mesh].pieces().iter().enumerate() {
            let size = bounds.size() * scales;
            // A fluorescent tube is long, and still small.
            let middle = size.element_sum() - size.max_element() - size.min_element();
            let across = if part.glows { middle.max(0.25 * size.max_element()) } else { size.max_element() };
            if across > 0.0 && across <= part.widest {
                let candidate = |light: usize| {
                    let place = mesh_from_world.transform_point3(lights[light].1);
                    Candidate { light, part, piece, place, diagonal: size.length(), may_be_pane: across <= WIDEST }
                };
                found.extend(lights_at(bounds.transformed(&part.world_from_mesh)).into_iter().map(candidate));
            }
        }
        found
    }

    fn bounds_of(&self, it: &Candidate) -> Bounds {
        self.meshes[&it.part.mesh].pieces()[it.piece].bounds
    }

    fn kind_of(&self, it: &Candidate) -> (usize, usize, [[i32; 3]; 2]) {
        let bounds = self.bounds_of(it);
        let place = (it.place - bounds.center()) / bounds.size().length() * 256.0;
        let shape = (it.part.scales / it.part.scales.max_element()).map(f32::log2) * 8.0;
        (it.part.mesh, it.piece, [place, shape].map(|it| it.round().as_ivec3().into()))
    }

    /// The directions in which the light meets the piece, and in which it meets it from behind.
    fn cover(&self, it: &Candidate) -> [u32; 2] {
        let (mesh, bounds) = (&self.meshes[&it.part.mesh], self.bounds_of(it));
        let reach = bounds.size().length() + bounds.center().distance(it.place);
        directions().fold([0; 2], |[either, behind], direction| {
            let direction = (direction / it.part.scales).normalize_or_zero();
            let own = mesh.crossings(it.place, direction * reach).filter(|at| mesh.piece_of(at.triangle) == it.piece);
            let from_behind = own.map(|at| at.is_from_behind).max();
            [either + u32::from(from_behind.is_some()), behind + u32::from(from_behind == Some(true))]
        })
    }

    /// The directions in which anything but some pieces is within `reach` of a point.
    fn blocked_directions(&self, position: Vec3, reach: f32, but: &[&Candidate]) -> u32 {
        let all = || BoxTree::new(self.parts.iter().map(|it| self.scene.instance_bounds[it.slot]));
        let ball = Bounds::new(position, position).grown(reach);
        let near =
            self.part_tree.get_or_init(all).such_that(|it| it.meets(&ball)).into_iter().map(|at| &self.parts[at]);
        let near: Vec<_> = near.map(|it| (it.slot, &self.meshes[&it.mesh], it.world_from_mesh.inverse())).collect();
        let is_blocked = |direction: &Vec3| {
            near.iter().any(|(slot, mesh, inverse)| {
                let (start, span) = (inverse.transform_point3(position), inverse.transform_vector3(direction * reach));
                let counts = |piece: usize| !but.iter().any(|it| (it.part.slot, it.piece) == (*slot, piece));
                mesh.crossings(start, span).any(|at| but.is_empty() || counts(mesh.piece_of(at.triangle)))
            })
        };
        directions().filter(is_blocked).count() as u32
    }
}
