//! Each BSDF against its specification, in a furnace, and on both paths.

use std::f32::consts::PI;

use lightloop::{
    glam::{Affine3A, DVec3, Vec2, Vec3, Vec3Swizzles, vec3},
    scene::*,
};

use crate::{
    scenes::{flat_camera, wall},
    support::{
        layered::Layered,
        reference::{self, Reference, every_pixel},
        *,
    },
};

const SIZE: [u32; 2] = [40, 40];

fn layer<T: Default>(change: impl FnOnce(&mut T)) -> Option<T> {
    Some(with(T::default(), change))
}

/// One material for each class and two that fit none, all of this colour.
fn kinds(color: Vec3) -> Vec<(&'static str, Material)> {
    let base = |metallic: f32, change: &dyn Fn(&mut Material)| with(Material::new(color, metallic, 0.45), change);
    let brushed = layer(|it: &mut Anisotropy| (it.strength, it.rotation) = (0.7, 0.5));
    let coat = layer(|it: &mut ClearCoat| (it.strength, it.roughness) = (0.8, 0.35));
    let film = layer(|it: &mut Iridescence| (it.strength, it.thickness) = (0.9, [0.0, 430.0]));
    let sheen = layer(|it: &mut Sheen| (it.color, it.roughness) = (color.zxy(), 0.6));
    let leaf = layer(|it: &mut Translucency| (it.strength, it.color) = (0.6, color.yzx()));
    let body =
        with(Body::default(), |it| (it.thickness, it.attenuation_color, it.attenuation_distance) = (0.3, color, 1.0));
    vec![
        (
            "specular",
            base(0.2, &|it| (it.ior, it.specular_strength, it.specular_color) = (2.0, 0.7, vec3(2.0, 1.0, 0.4))),
        ),
        (
            "specular colour",
            base(1.0, &|it| (it.shading, it.specular_color) = (Shading::SpecularColor, vec3(0.5, 0.3, 0.1))),
        ),
        ("anisotropy", base(0.8, &|it| it.anisotropy = brushed)),
        ("iridescence", base(0.4, &|it| it.iridescence = film)),
        ("clear coat", base(0.0, &|it| it.clear_coat = coat)),
        ("sheen", base(0.0, &|it| it.sheen = sheen)),
        ("translucency", base(0.0, &|it| (it.translucency, it.body) = (leaf, body))),
        (
            "transmission",
            base(0.0, &|it| (it.transmission, it.body) = (layer(|it: &mut Transmission| it.strength = 0.7), body)),
        ),
        (
            "all layers",
            base(0.4, &|it| {
                (it.anisotropy, it.iridescence, it.clear_coat, it.sheen, it.translucency, it.ior) =
                    (brushed, film, coat, sheen, leaf, 1.8)
            }),
        ),
    ]
}

/// The models that glTF does not have.
fn models(color: Vec3) -> Vec<(&'static str, Material)> {
    let base = |roughness: f32, change: &dyn Fn(&mut Material)| with(Material::new(color, 0.0, roughness), change);
    let turned = layer(|it: &mut Hair| (it.rotation, it.shift, it.transmission) = (1.2, 0.2, 0.8));
    let stack =
        layer(|it: &mut StackLit| (it.second_roughness, it.second_share, it.coat_color) = (0.7, 0.4, color.zyx()));
    let coat = |strength, roughness| layer(|it: &mut ClearCoat| (it.strength, it.roughness) = (strength, roughness));
    vec![
        ("hair", base(0.45, &|it| it.hair = Some(Hair::default()))),
        ("turned hair", base(0.6, &|it| it.hair = turned)),
        ("two lobes", base(0.35, &|it| (it.metallic, it.stack_lit) = (1.0, Some(StackLit::default())))),
        ("coated metal", base(0.35, &|it| (it.metallic, it.stack_lit, it.clear_coat) = (1.0, stack, coat(1.0, 0.5)))),
        ("coated paint", base(0.4, &|it| (it.stack_lit, it.clear_coat) = (stack, coat(0.7, 0.35)))),
        ("smooth Disney", base(0.35, &|it| it.diffuse = Diffuse::Disney)),
        ("rough Disney", base(1.0, &|it| it.diffuse = Diffuse::Disney)),
    ]
}

/// Balls in a grid of three by three that fills the flat camera's sight.
fn balls(materials: &[(&str, Material)]) -> Scene {
    let mut scene = Scene::new();
    for (index, (_, material)) in materials.iter().enumerate() {
        let center = vec3((index % 3) as f32 - 1.0, 1.0 - (index / 3) as f32, 0.0) * (2.0 / 3.0);
        add(&mut scene, Mesh::sphere(32), material.clone(), placed(center, [0.64; 3]));
    }
    scene
}

const GRID: [u32; 2] = [3 * SIZE[0], 3 * SIZE[1]];

/// The pixels of one ball, short of its silhouette.
fn ball(pixels: &[Vec3], index: usize) -> Vec<Vec3> {
    let inside = |&(x, y): &(u32, u32)| (Vec2::new(x as f32, y as f32) - 19.5).length() < 18.0;
    let places = (0..SIZE[1]).flat_map(|y| (0..SIZE[0]).map(move |x| (x, y))).filter(inside);
    let (left, top) = (index as u32 % 3 * SIZE[0], index as u32 / 3 * SIZE[1]);
    places.map(|(x, y)| pixels[((top + y) * GRID[0] + left + x) as usize]).collect()
}

fn by_specification(scene: &Scene, materials: &[(&str, Material)]) -> Vec<Vec3> {
    let caster = Reference::new(scene);
    every_pixel(GRID, |pixel| {
        let Some((point, to_eye)) = caster.seen_at(&flat_camera(), GRID, pixel) else { return Vec3::ZERO };
        let material = &materials[(pixel[1] / SIZE[1] * 3 + pixel[0] / SIZE[0]) as usize].1;
        let bsdf = Layered::new(material, point.normal, point.tangent, to_eye, 0.64);
        let arriving = |(_, light): (_, &Light)| match light.shape {
            LightShape::Rectangle { .. } => reference::patches(light, point.position).collect(),
            _ => vec![reference::incident(light, point.position)],
        };
        let sum: DVec3 = scene.lights().flat_map(arriving).map(|(to_light, lux)| bsdf.response(to_light) * lux).sum();
        sum.as_vec3()
    })
}

#[test]
fn every_bsdf_matches_its_specification_on_both_paths() {
    assert_specified(kinds(vec3(0.8, 0.5, 0.25)));
}

#[test]
fn hair_stack_lit_and_disney_diffuse_match_their_papers_on_both_paths() {
    assert_specified(models(vec3(0.8, 0.5, 0.25)));
}

fn assert_specified(materials: Vec<(&str, Material)>) {
    let mut scene = balls(&materials);
    scene.add_light(Light::directional(vec3(-0.5, -0.6, -0.6), Vec3::ONE, 2.0)).unwrap();
    scene.add_light(Light::directional(vec3(0.7, 0.2, 0.6), vec3(1.0, 0.9, 0.8), 1.5)).unwrap();
    scene.add_light(Light::point(vec3(-1.5, -1.0, 1.5), Vec3::ONE, 3.0, Some(9.0))).unwrap();
    let (expected, mut rig) = (by_specification(&scene, &materials), Rig::new());
    let deferred = colors(&rig.radiance(&scene, &flat_camera(), GRID));
    assert!(rig.ran("forward opaques"), "the material that fits no class is drawn forward");
    let forward = colors(&rig.set("path=forward").radiance(&scene, &flat_camera(), GRID));
    for (index, (name, _)) in materials.iter().enumerate() {
        let [expected, deferred, forward] = [&expected, &deferred, &forward].map(|all| ball(all, index));
        let worst = |found: &[Vec3], expected: &[Vec3]| {
            found.iter().zip(expected).map(|(a, b)| ((a - b).abs() / (b + 0.01)).max_element()).fold(0.0, f32::max)
        };
        let (to_specification, between) = (worst(&forward, &expected), worst(&deferred, &forward));
        println!("{name} {to_specification} {between}");
        assert!(to_specification < 0.02, "{name} is off its specification by {to_specification}");
        // Half a step of the G-buffer's 8-bit colours is up to 1.5%.
        assert!(between < 0.02, "{name} differs between the paths by {between}");
    }
}

#[test]
fn area_lights_reach_every_layer() {
    [kinds, models].into_iter().for_each(|set| assert_lit_by_areas(set(vec3(0.8, 0.5, 0.25))));
}

fn assert_lit_by_areas(materials: Vec<(&str, Material)>) {
    let mut scene = balls(&materials);
    for position in [vec3(1.5, 1.5, 2.5), vec3(-2.0, -0.5, -2.0)] {
        let panel = Light::point(position, Vec3::ONE, 5.0, Some(30.0));
        scene.add_light(panel.into_shape(LightShape::Rectangle { size: Vec2::splat(2.0) }, -position)).unwrap();
    }
    let (expected, found) =
        (by_specification(&scene, &materials), colors(&Rig::new().radiance(&scene, &flat_camera(), GRID)));
    for (index, (name, material)) in materials.iter().enumerate() {
        // Anisotropic lobes have no table of their own, and a coat's tint is taken toward the light's middle.
        let is_tinted = material.stack_lit.is_some() && material.clear_coat.is_some();
        let allowed = if material.anisotropy.is_some() || material.hair.is_some() || is_tinted { 0.2 } else { 0.1 };
        let error = mean_error(&ball(&found, index), &ball(&expected, index));
        println!("{name} {error}");
        assert!(error < allowed, "{name} is off by {error}");
    }
}

#[test]
fn no_bsdf_gains_energy_in_a_furnace() {
    assert_no_gain(kinds(Vec3::ONE), 0.85);
    // Disney's diffuse loses up to a third.
    assert_no_gain(models(Vec3::ONE), 0.6);
}

fn assert_no_gain(mut materials: Vec<(&str, Material)>, least: f32) {
    let (mut scene, mut rig) = (balls(&materials), Rig::new());
    let even = "sky.mode=gradient sky.zenith=[1,1,1] sky.horizon=[1,1,1] sky.ground=[1,1,1] reflections.size=32";
    let found = colors(&rig.set(even).radiance(&scene, &flat_camera(), GRID));
    for (index, (name, _)) in materials.iter().enumerate() {
        let peaks: Vec<f32> = ball(&found, index).iter().map(|pixel| pixel.max_element()).collect();
        assert!(peaks.iter().all(|peak| (least..1.005).contains(peak)), "{name} under an even sky: {peaks:?}");
    }

    // Lights in place of the sky. glTF's own dielectric passes 1 at grazing angles, so no layer may pass that.
    let mut furnace = |materials: &[(&str, Material)]| {
        scene = balls(materials);
        for direction in reference::directions(600) {
            scene.add_light(Light::directional(direction.as_vec3(), Vec3::ONE, 4.0 * PI / 600.0)).unwrap();
        }
        colors(&rig.set("").radiance(&scene, &flat_camera(), GRID))
    };
    let found = furnace(&materials);
    for (_, material) in &mut materials {
        *material = with(Material::new(Vec3::ONE, 0.0, material.roughness), |it| it.ior = material.ior);
    }
    let plain = furnace(&materials);
    for (index, (name, _)) in materials.iter().enumerate() {
        let gains = ball(&found, index)
            .into_iter()
            .zip(ball(&plain, index))
            .map(|(it, plain)| it.max_element() / plain.x.max(1.0));
        let gain = gains.fold(0.0, f32::max);
        assert!(gain < 1.01, "{name} gains {gain}");
    }
}

#[test]
fn tile_classes_do_not_change_layered_materials() {
    let mut scene = balls(&kinds(vec3(0.8, 0.5, 0.25))[2..6]);
    add(&mut scene, Mesh::quad(), Material::new(Vec3::ONE, 0.0, 0.5), placed(Vec3::NEG_Z, [9.0; 3]));
    scene.add_light(Light::point(vec3(0.5, 1.0, 2.0), Vec3::ONE, 3.0, Some(9.0))).unwrap();
    let mut rig = Rig::new();
    let sorted = rig.radiance(&scene, &flat_camera(), GRID);
    let classes = &rig.last().views[0].tile_classes;
    assert!(
        classes[..9] == [225, 0, 0, 0, 0, 0, 0, 0, 0] && classes[9..13].iter().all(|tiles| (21..=25).contains(tiles)),
        "{classes:?}"
    );
    assert_same(&sorted, &rig.set("lighting.classify_tiles=false").radiance(&scene, &flat_camera(), GRID), "unsorted");
}

/// The share of Burley's profile that lies beyond a straight edge `x` scattering distances away.
fn beyond_edge(x: f32) -> f32 {
    let ring = |r: f32| ((-r).exp() + (-r / 3.0).exp()) / 4.0 * (x / r).clamp(-1.0, 1.0).acos() / PI;
    (0..6000).map(|step| ring((step as f32 + 0.5) * 0.01) * 0.01).sum()
}

#[test]
fn subsurface_light_spreads_by_its_profile() {
    let (profile, color, size) = (vec3(0.08, 0.05, 0.03), vec3(0.9, 0.6, 0.4), [96, 96]);
    let plain = Material::new(color, 0.0, 1.0);
    let lit = |material: Material| {
        let beam = Light::point(vec3(-0.5, 0.0, 1.0), Vec3::ONE, 1.0, Some(1000.0));
        let beam = beam.into_shape(LightShape::Box { size: Vec2::new(1.01, 9.0) }, Vec3::NEG_Z);
        with(wall(material), |scene| _ = scene.add_light(beam).unwrap())
    };
    let scene = lit(with(plain.clone(), |it| it.subsurface = layer(|it: &mut Subsurface| it.profile = profile)));
    let mut rig = Rig::new();
    for settings in ["path=deferred", "path=forward", "path=forward forward.msaa=4"] {
        let picture =
            rig.set(&format!("{settings} surfaces.subsurface_taps=256")).radiance(&scene, &flat_camera(), size);
        for column in [50, 53, 58, 66] {
            // The beam covers -1 to 0.
            let x = (column as f32 + 0.5) / 48.0 - 1.0;
            let expected = profile.map(|d| beyond_edge(x / d) - beyond_edge((x + 1.0) / d)) * color * 0.96 / PI;
            let found = rgb(at(&picture, column, 48));
            assert!(
                (found - expected).abs().cmplt(expected * 0.08 + 0.002).all(),
                "{settings}: {found} for {expected} at {x}"
            );
        }
    }
    // Where light is even, spreading it changes nothing.
    let [spread, sharp] = [scene, lit(plain)].map(|mut scene| {
        scene.add_light(Light::directional(vec3(0.3, 0.0, -1.0), Vec3::ONE, 1000.0)).unwrap();
        rig.set("").radiance(&scene, &flat_camera(), size)
    });
    assert_all_within(&spread, &sharp, 0.005, "even light");
}

#[test]
fn a_translucent_slab_is_lit_through_its_own_shadow_by_its_thickness() {
    let (profile, mut rig) = (vec3(0.1, 0.05, 0.02), Rig::new());
    for thickness in [0.05, 0.2] {
        let wax = with(Material::new(Vec3::ONE, 0.0, 1.0), |it| {
            (it.translucency, it.subsurface) =
                (layer(|it: &mut Translucency| it.strength = 1.0), layer(|it: &mut Subsurface| it.profile = profile));
            it.body.thickness = thickness;
        });
        let mut scene = Scene::new();
        let slab = with(Mesh::cube(), |mesh| mesh.positions.iter_mut().for_each(|it| *it *= vec3(3.0, 3.0, thickness)));
        add(&mut scene, slab, wax, Affine3A::IDENTITY);
        add(&mut scene, Mesh::cube(), Material::default(), placed(vec3(0.6, 0.0, -1.0), [0.6; 3]));
        scene.add_light(Light::directional(Vec3::Z, Vec3::ONE, PI).with_shadow()).unwrap();
        let picture = rig.set("shadows.enabled=true shadows.atlas_size=1024").radiance(&scene, &flat_camera(), SIZE);
        let expected = profile.map(|d| 0.25 * (-thickness / d).exp() + 0.75 * (-thickness / (3.0 * d)).exp()) * 0.96;
        assert_near(rgb(at(&picture, 8, 20)), expected, 0.03);
        assert_eq!(rgb(at(&picture, 32, 20)), Vec3::ZERO, "the block behind it still casts its shadow");
    }
}

#[test]
fn materials_that_cannot_be_drawn_whole_are_refused() {
    let mut scene = Scene::new();
    let map = Some(scene.add_texture(Texture::new([1, 1], Texels::Linear([0; 4].into()))).unwrap().into());
    let faults: [(&str, Change<Material>); 7] = [
        ("sheen_color map needs sheen", &|it| it.maps.sheen_color = map),
        ("cannot have subsurface", &|it| (it.alpha, it.subsurface) = (Alpha::Blend, Some(Subsurface::default()))),
        ("cannot have layers", &|it| (it.shading, it.sheen) = (Shading::Unlit, Some(Sheen::default()))),
        ("not blended", &|it| it.transparency.priority = 3),
        ("stage must be main", &|it| {
            (it.transmission, it.transparency.stage) = (Some(Transmission::default()), Stage::HalfResolution)
        }),
        ("ior must be from 1", &|it| it.ior = f32::NAN),
        ("diffusion profile", &|it| it.subsurface = layer(|it: &mut Subsurface| it.profile = Vec3::ZERO)),
    ];
    for (cause, change) in faults {
        let message = scene.add_material(with(Material::default(), change)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
