//! Both paths against the CPU reference.

use std::sync::Arc;

use fastrand::Rng;
use lightloop::{
    glam::{Affine3A, Quat, Vec2, Vec3, Vec4, vec3, vec4},
    scene::{
        Alpha, Camera, Filter, Handle, Instance, Light, Map, Material, Mesh, Projection, Scene, Shading, Texels,
        Texture, Wrap,
    },
};

use crate::{
    scenes::{self, add_lights, lit_yard, yard},
    support::{reference::Reference, *},
};

const SIZE: [u32; 2] = [400, 240];
const PATHS: [&str; 4] =
    ["path=deferred", "light_lists.mode=cluster", "path=forward", "path=forward forward.depth_prepass=false"];

#[track_caller]
pub fn assert_matches_reference(rig: &mut Rig, scene: &Scene, camera: &Camera, size: [u32; 2]) {
    let expected = reference::render(scene, camera, size);
    assert!(expected.iter().filter(|pixel| pixel.max_element() > 0.0).count() > expected.len() / 5);
    for path in PATHS {
        let share = agreement(&rig.set(path).radiance(scene, camera, size), &expected);
        assert!(share >= 0.997, "{path}: only {share} of the pixels agree");
    }
}

fn noise(scene: &mut Scene, seed: u64, srgb: bool, texel: impl Fn(&mut Rng) -> [u8; 4]) -> Handle<Texture> {
    let mut rng = Rng::with_seed(seed);
    let bytes: Arc<[u8]> = (0..16).flat_map(|_| texel(&mut rng)).collect();
    let texture = Texture::new([4, 4], if srgb { Texels::Srgb(bytes) } else { Texels::Linear(bytes) });
    scene.add_texture(with(texture, |it| it.sampler.mips = None)).unwrap()
}

fn any_texel(rng: &mut Rng) -> [u8; 4] {
    [0; 4].map(|_| rng.u8(90..))
}

/// Tiles the flat camera's sight with a quad for each material.
fn swatches(scene: &mut Scene, mesh: Mesh, materials: Vec<Material>) {
    let (mesh, across) = (scene.add_mesh(mesh).unwrap(), (materials.len() as f32).sqrt().ceil());
    for (index, material) in materials.into_iter().enumerate() {
        let cell = (Vec2::new(index as f32 % across, (index as f32 / across).floor()) + 0.5) / across * 2.0 - 1.0;
        let material = scene.add_material(material).unwrap();
        scene.add_instance(Instance::new(mesh, material, placed(cell.extend(0.0), [2.0 / across; 3]))).unwrap();
    }
    scene.add_light(Light::directional(vec3(0.4, -0.5, -1.0), Vec3::ONE, 2.0)).unwrap();
    scene.add_light(Light::point(vec3(-0.4, 0.2, 1.0), vec3(1.0, 0.7, 0.4), 1.0, None)).unwrap();
}

#[test]
fn random_scenes() {
    let mut rig = Rig::new();
    for seed in 1..=3 {
        let (mut scene, camera) = lit_yard(seed);
        scene.add_light(Light::directional(vec3(0.3, -1.0, -0.4), vec3(1.0, 0.9, 0.8), 0.3)).unwrap();
        assert_matches_reference(&mut rig, &scene, &camera, SIZE);
    }
}

#[test]
fn pillars() {
    let (scene, camera) = scenes::pillars(1000);
    assert_matches_reference(&mut Rig::new(), &scene, &camera, [480, 270]);
}

#[test]
fn other_lenses_and_clip_planes() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(4));
    let lenses = [
        Projection::Orthographic { half_height: 5.0, near: 0.0, far: 40.0 },
        Projection::Perspective { yfov: 1.0, near: 7.0, far: Some(15.0) },
        Projection::Perspective { yfov: 2.2, near: 0.01, far: None },
    ];
    for lens in lenses {
        assert_matches_reference(&mut rig, &scene, &with(camera.clone(), |camera| camera.projection = lens), SIZE);
    }
}

#[test]
fn kilometres_from_the_origin() {
    let origin = vec3(8000.0, -3000.0, 12_000.0);
    let (mut scene, camera) = yard(5, origin);
    add_lights(&mut scene, 5, 120, origin);
    assert_matches_reference(&mut Rig::new(), &scene, &camera, SIZE);
}

#[test]
fn the_whole_range_of_metal_and_roughness() {
    let mut scene = Scene::new();
    let materials = (0..25).map(|at| Material::new(vec3(0.9, 0.5, 0.2), (at / 5) as f32 / 4.0, (at % 5) as f32 / 4.0));
    swatches(&mut scene, Mesh::sphere(24), materials.collect());
    assert_matches_reference(&mut Rig::new(), &scene, &scenes::flat_camera(), [500, 500]);
}

#[test]
fn every_map_and_vertex_colours() {
    let mut scene = Scene::new();
    let mut material = Material::new(vec3(1.0, 0.9, 0.8), 0.9, 1.0);
    material.maps.base_color = Some(noise(&mut scene, 1, true, any_texel).into());
    material.maps.metallic_roughness = Some(noise(&mut scene, 2, false, any_texel).into());
    material.maps.normal = Some(noise(&mut scene, 3, false, |rng| [rng.u8(70..190), rng.u8(70..190), 240, 255]).into());
    material.maps.occlusion = Some(noise(&mut scene, 4, false, any_texel).into());
    material.maps.emissive = Some(with(Map::from(noise(&mut scene, 5, true, any_texel)), |map| map.uv_set = 1));
    (material.emissive, material.normal_scale, material.double_sided) = (vec3(0.1, 0.2, 0.3), 0.8, true);
    let mesh = with(Mesh::quad(), |mesh| {
        mesh.colors = vec![Vec4::ONE, vec4(1.0, 0.3, 0.3, 1.0), vec4(0.3, 1.0, 0.3, 1.0), vec4(0.3, 0.3, 1.0, 1.0)];
        mesh.uvs[1] = mesh.uvs[0].iter().map(|uv| uv.perp() * 2.0).collect();
    });
    swatches(&mut scene, mesh, vec![material; 4]);
    // Mirrored, seen from behind, and both.
    let flips = [Vec3::ONE, vec3(-1.0, 1.0, 1.0), vec3(-1.0, 1.0, -1.0), vec3(1.0, 1.0, -1.0)];
    for (handle, flip) in scene.instances().map(|(handle, _)| handle).zip(flips).collect::<Vec<_>>() {
        edit(&mut scene, handle, |instance| instance.world_from_mesh *= Affine3A::from_scale(flip));
    }
    assert_matches_reference(&mut Rig::new(), &scene, &scenes::flat_camera(), [256, 256]);
}

#[test]
fn many_textures_with_every_sampler() {
    let mut scene = Scene::new();
    let mut material = |seed: u64| {
        let handle = noise(&mut scene, seed, true, any_texel);
        let texture = with(scene.texture(handle).unwrap().clone(), |it| {
            it.sampler.wrap = [seed, seed / 3].map(|pick| [Wrap::Repeat, Wrap::Mirror, Wrap::Clamp][pick as usize % 3]);
            (it.sampler.magnify, it.sampler.minify) =
                [(Filter::Nearest, Filter::Nearest), (Filter::Linear, Filter::Linear)][seed as usize % 2];
        });
        scene.set_texture(handle, texture).unwrap();
        with(Material::new(Vec3::ONE, 0.0, 0.8), |material| material.maps.base_color = Some(handle.into()))
    };
    let materials = (0..100).map(&mut material).collect();
    swatches(
        &mut scene,
        with(Mesh::quad(), |mesh| mesh.uvs[0].iter_mut().for_each(|uv| *uv = *uv * 2.0 - 0.5)),
        materials,
    );
    assert_matches_reference(&mut Rig::new(), &scene, &scenes::flat_camera(), [320, 320]);
}

#[test]
fn masks_sides_mirrors_and_overrides() {
    let (mut scene, camera) = lit_yard(6);
    let holes = noise(&mut scene, 9, true, |rng| [255, 200, 120, rng.u8(..)]);
    let masked = with(Material::new(Vec3::ONE, 0.0, 0.7), |it| {
        (it.maps.base_color, it.alpha, it.double_sided) = (Some(holes.into()), Alpha::Mask(0.5), true);
    });
    let first = add(&mut scene, Mesh::quad(), masked, placed(vec3(-2.0, 2.5, 4.0), [2.5; 3]));
    let second = with(*scene.instance(first).unwrap(), |it| {
        it.world_from_mesh = Affine3A::from_scale_rotation_translation(
            Vec3::splat(2.5),
            Quat::from_rotation_y(3.0),
            vec3(1.0, 2.5, 4.0),
        );
        (it.color, it.alpha_cutoff) = (Some(vec4(0.2, 0.9, 0.4, 1.0)), Some(0.3));
    });
    scene.add_instance(second).unwrap();
    let plain = || Material::new(vec3(0.3, 0.5, 0.9), 0.0, 0.5);
    add(&mut scene, Mesh::sphere(12), plain(), placed(vec3(3.5, 2.0, 4.0), [-2.0, 1.0, 1.5]));
    // Its back is to the camera, so it must not be drawn.
    add(&mut scene, Mesh::quad(), plain(), placed(vec3(0.0, 3.0, 6.0), [9.0, 9.0, -1.0]));
    add(
        &mut scene,
        with(Mesh::sphere(6), |mesh| mesh.normals.clear()),
        plain(),
        placed(vec3(-3.5, 1.0, 5.0), [1.5; 3]),
    );
    scene.add_light(Light::directional(vec3(0.2, -0.6, -1.0), Vec3::ONE, 0.5)).unwrap();
    assert_matches_reference(&mut Rig::new(), &scene, &camera, SIZE);
}

#[test]
fn unlit_and_blinn_phong() {
    let mut scene = Scene::new();
    let phong = |shininess| Shading::BlinnPhong { specular: vec3(0.5, 0.3, 0.1), shininess };
    let shadings = [Shading::Unlit, Shading::Standard, phong(1.0), phong(200.0)];
    let material = |shading| with(Material::new(vec3(0.2, 0.4, 0.7), 0.0, 0.5), |it| it.shading = shading);
    swatches(&mut scene, Mesh::sphere(24), shadings.map(material).into());
    assert_matches_reference(&mut Rig::new(), &scene, &scenes::flat_camera(), [400, 400]);
}

#[test]
fn mips_average_in_linear_light() {
    let mut scene = Scene::new();
    let checks: Arc<[u8]> = (0..256 * 256).flat_map(|at| [if (at + at / 256) % 2 == 0 { 0 } else { 255 }; 4]).collect();
    let texture = scene.add_texture(Texture::new([256, 256], Texels::Srgb(checks))).unwrap();
    let material = with(scenes::unlit(Vec3::ONE), |material| material.maps.base_color = Some(texture.into()));
    add(&mut scene, Mesh::quad(), material, placed(Vec3::ZERO, [2.0; 3]));
    let mut rig = Rig::new();
    for anisotropy in ["anisotropy=1", "anisotropy=16"] {
        let picture = rig.set(anisotropy).radiance(&scene, &scenes::flat_camera(), [23, 23]);
        colors(&picture).into_iter().for_each(|pixel| assert_near(pixel, Vec3::splat(0.5), 0.02));
    }
}

#[test]
fn a_million_lights_at_sampled_pixels() {
    let (size, (scene, camera), mut rig) = ([1280, 720], scenes::pillars(1_000_000), Rig::new());
    let (reference, mut rng) = (Reference::new(&scene), Rng::with_seed(3));
    let samples: Vec<[u32; 2]> = (0..1000).map(|_| size.map(|side| rng.u32(..side))).collect();
    let expected =
        reference::every_pixel([1000, 1], |[sample, _]| reference.pixel(&camera, size, samples[sample as usize]));
    for mode in ["light_lists.mode=fptl", "light_lists.mode=cluster"] {
        let mut picture = rig.set(mode).radiance(&scene, &camera, size);
        picture.pixels = samples.iter().map(|&[x, y]| at(&picture, x, y)).collect();
        let share = agreement(&picture, &expected);
        assert!(share >= 0.997, "{mode}: only {share} of the samples agree");
    }
}
