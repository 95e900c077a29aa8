//! What a ray finds, against what the rasteriser draws.

use std::sync::{Arc, Mutex};

use lightloop::{
    glam::{Affine2, Affine3A, Quat, Vec2, Vec3, vec2, vec3, vec4},
    gpu::Spirv,
    graph::{Attachments, Groups, Load},
    passes::Point,
    pipeline::DrawFilter,
    scene::*,
};

use crate::{
    scenes::{flat_camera, painted},
    support::*,
};

/// Large enough that it hardly matters where a rasteriser snaps corners to.
const SIDE: usize = 128;

/// Every field that a material decides, and then the emission.
const FIELDS: [&str; 29] = [
    "it.position",
    "it.normal",
    "it.base_color",
    "it.roughness, it.metallic, it.occlusion",
    "it.alpha",
    "it.material_class",
    "it.light_layers",
    "it.specular",
    "it.specular_weight",
    "it.bent_normal",
    "it.anisotropy",
    "it.tangent",
    "it.iridescence, it.film_ior, it.film_thickness / 400.0",
    "it.coat",
    "it.coat_roughness",
    "it.coat_normal",
    "it.sheen",
    "it.sheen_roughness",
    "it.translucency",
    "it.transmission",
    "it.translucent_color",
    "it.transmitted_color",
    "it.thickness",
    "it.subsurface",
    "it.diffusion_profile",
    "it.second_roughness, it.second_share, 0.0",
    "it.coat_color",
    "it.hair_shifts, 0.0",
    "emission",
];

/// Those at the start that the G-buffer holds for any material.
const IN_GBUFFER: usize = 4;

/// Each writes the surface of a pixel: from its ray, from its fragment, and from the G-buffer.
const SHADERS: [(&str, &str, &str); 3] = [
    (
        "hit.comp",
        "ray/hit_surface.glsl",
        "vec3 start = vec3(pixel_ray(vec2(pixel) + 0.5), 0.0);
        Ray ray = Ray(world_direction(start), world_direction(vec3(0.0, 0.0, -1.0)), 100.0, vec3(0.0));
        Hit hit = trace_closest(ray, RAY_SURFACES);
        if (hit.instance == NONE) return;
        Surface it = hit_surface(ray, hit, abs(view.ray_scale.x), emission);",
    ),
    ("pixel.frag", "lib/material.glsl", "Surface it = evaluate_material(emission);"),
    ("gbuffer.comp", "lib/gbuffer_read.glsl", "Surface it = read_gbuffer(ivec2(pixel));"),
];

fn compile((name, include, body): (&str, &str, &str)) -> Spirv {
    let (layout, pixel) = if name.ends_with(".comp") {
        ("layout(local_size_x = 8, local_size_y = 8) in;", "gl_GlobalInvocationID")
    } else {
        ("", "gl_FragCoord")
    };
    let write = |(at, field)| format!("fields[pixel.y * {SIDE} + pixel.x][{at}] = vec3({field});\n");
    let source = format!(
        "#version 460\n#include \"{include}\"\n{layout}
        layout(scalar) writeonly buffer Fields {{ vec3 fields[][{}]; }};
        void main() {{ uvec2 pixel = uvec2({pixel}.xy); vec3 emission = vec3(0.0); {body} {} }}",
        FIELDS.len(),
        FIELDS.iter().enumerate().map(write).collect::<String>()
    );
    Spirv::from_glsl(name, &source).unwrap()
}

/// The fields at each pixel, from each of `SHADERS`.
fn surfaces(rig: &mut Rig, scene: &Scene) -> [Vec<[Vec3; FIELDS.len()]>; 3] {
    SHADERS.into_iter().for_each(|shader| rig.add_shader(shader.0, compile(shader)).unwrap());
    let results = Arc::new(Mutex::new(Vec::new()));
    let sink = results.clone();
    rig.add_pass("surfaces", Point::AfterOpaques, move |frame| {
        let buffers = [(); 3].map(|()| frame.graph.buffer::<[Vec3; FIELDS.len()]>("fields", SIDE * SIDE));
        buffers.iter().for_each(|&buffer| frame.graph.fill("surfaces", buffer, 0));
        let [hit, pixel, stored] =
            [&["hit.comp"][..], &["geometry/mesh.vert", "pixel.frag"], &["gbuffer.comp"]].map(|it| frame.program(it));
        let (hit, groups) = (frame.bind_rays(hit), Groups::covering(frame.size(), 8));
        frame.graph.dispatch("hits", hit.bind("fields", buffers[0]), groups);
        let set = frame.draw_set(&DrawFilter::default(), None);
        let draws = frame.draws(&set, &pixel.constant("EMISSION", true).bind("fields", buffers[1]));
        // Draws of one pass that write one buffer would race, as far as validation can tell.
        for draw in draws {
            frame.graph.draw("pixels", Attachments::new().depth(frame.depth, Load::Keep), [draw]);
        }
        let stored = frame.gbuffer.unwrap().bind(stored).bind("depth", frame.depth).bind("fields", buffers[2]);
        frame.graph.dispatch("G-buffer's", stored, groups);
        *sink.lock().unwrap() = buffers.map(|buffer| frame.graph.read_back("surfaces", buffer)).into();
        Ok(())
    });
    rig.radiance(scene, &flat_camera(), [SIDE as u32; 2]);
    let read = |place: usize| results.lock().unwrap()[place].get::<[Vec3; FIELDS.len()]>().unwrap();
    [0, 1, 2].map(read)
}

/// Between them they have every layer and every map that a surface is made from.
fn materials(scene: &mut Scene) -> Vec<Material> {
    let mut count = 0;
    // Each is unlike the rest. As a direction each is long, or normalising it would magnify a sampler's rounding.
    let mut map = || {
        count += 1;
        let wave = move |x: u32, y: u32, k: u32| (30.0 + 30.0 * ((x * k + y + count) as f32 * 0.785).sin()) as u8;
        painted(scene, 4, move |x, y| {
            [wave(x, y, 1) + 180, wave(y, x, 0) + 98, wave(x, y, 0) + 190, wave(y, x, 1) + 98]
        })
    };
    let base = || Material::new(vec3(0.8, 0.6, 0.4), 0.7, 0.8);
    let body = with(Body::default(), |it| {
        (it.thickness, it.attenuation_color, it.attenuation_distance) = (0.3, vec3(0.2, 0.5, 0.9), 1.0)
    });
    let mut all = vec![base(); 16];
    let [
        core,
        masked,
        specular,
        glossy,
        phong,
        brushed,
        film,
        coat,
        cloth,
        skin,
        glass,
        hair,
        stack,
        terrain,
        bumpy,
        unlit,
    ] = &mut all[..]
    else {
        unreachable!()
    };
    (core.maps.base_color, core.maps.metallic_roughness, core.maps.normal) = (map(), map(), map());
    (core.maps.occlusion, core.maps.emissive, core.emissive) = (map(), map(), vec3(0.3, 0.6, 0.9));
    (masked.maps.mask, masked.maps.detail, masked.alpha) = (map(), map(), Alpha::Mask(0.1));
    masked.maps.base_color = map()
        .map(|it| with(it, |it| it.transform = Affine2::from_scale_angle_translation(vec2(0.7, 0.5), 0.4, Vec2::ONE)));
    (specular.maps.specular, specular.maps.specular_color, specular.ior) = (map(), map(), 2.0);
    (glossy.shading, glossy.maps.specular_color) = (Shading::SpecularColor, map());
    phong.shading = Shading::BlinnPhong { specular: vec3(0.2, 0.3, 0.4), shininess: 50.0 };
    (brushed.anisotropy, brushed.maps.anisotropy) = (Some(Anisotropy::default()), map());
    (film.iridescence, film.maps.iridescence, film.maps.iridescence_thickness) =
        (Some(Iridescence::default()), map(), map());
    (coat.clear_coat, coat.emissive) = (Some(with(ClearCoat::default(), |it| it.roughness = 0.4)), Vec3::ONE);
    (coat.maps.clear_coat, coat.maps.clear_coat_roughness, coat.maps.clear_coat_normal) = (map(), map(), map());
    (cloth.sheen, cloth.maps.sheen_color, cloth.maps.sheen_roughness) = (Some(Sheen::default()), map(), map());
    (skin.translucency, skin.subsurface, skin.body) =
        (Some(Translucency::default()), Some(with(Subsurface::default(), |it| it.profile = Vec3::splat(0.2))), body);
    (skin.maps.translucency, skin.maps.translucency_color, skin.maps.subsurface) = (map(), map(), map());
    (glass.transmission, glass.body, glass.maps.transmission, glass.maps.thickness) =
        (Some(Transmission::default()), body, map(), map());
    hair.hair = Some(Hair::default());
    (stack.stack_lit, stack.clear_coat) =
        (Some(with(StackLit::default(), |it| it.coat_color = Vec3::X)), coat.clear_coat);
    (terrain.terrain, terrain.maps.terrain_control) = (Some(Terrain::default()), map());
    (terrain.maps.terrain_color_0, terrain.maps.terrain_color_3, terrain.maps.terrain_normal_3) = (map(), map(), map());
    (bumpy.maps.height, bumpy.maps.base_color, bumpy.height.scale) = (map(), map(), 0.05);
    (bumpy.maps.bent_normal, bumpy.maps.normal, bumpy.object_space_normals) = (map(), map(), true);
    (unlit.shading, unlit.maps.base_color) = (Shading::Unlit, map());
    all
}

#[test]
fn a_hit_has_the_surface_that_its_pixel_has_in_every_layer() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    // A cell is 32 pixels across. Each quad fills most of one: tilted, and in turn mirrored, tiled, tinted or seen from behind.
    for (cell, material) in materials(&mut scene).into_iter().enumerate() {
        let place = vec3((cell % 4) as f32 - 1.5, (cell / 4) as f32 - 1.5, 0.0) * 0.5;
        let turn = Quat::from_rotation_y(if cell % 5 == 2 { 2.7 } else { 0.5 }) * Quat::from_rotation_x(0.1);
        let placement = Affine3A::from_scale_rotation_translation(
            vec3(if cell % 2 == 1 { -0.5 } else { 0.5 }, 0.45, 0.8),
            turn,
            place,
        );
        let quad = add(&mut scene, Mesh::quad(), with(material, |it| it.double_sided = true), placement);
        edit(&mut scene, quad, |it| {
            (it.casts_shadows, it.light_layers) = (cell % 3 != 0, cell as u8 + 1);
            it.tiling = (cell % 4 == 0).then_some([Vec2::splat(0.6), Vec2::splat(0.2)]);
            it.color = (cell % 7 == 0).then_some(vec4(0.3, 0.9, 0.5, 1.0));
        });
    }
    // Shadows have then made a ray scene of the casters alone, earlier in the frame.
    scene.add_light(Light::point(Vec3::Z * 5.0, Vec3::ONE, 1.0, None).with_shadow()).unwrap();
    let [hits, pixels, stored] = surfaces(rig.set("shadows.enabled=true"), &scene);

    let mut varied = [false; FIELDS.len()];
    for cell in 0..16 {
        let inside = (5..27).flat_map(|y| (6..26).map(move |x| (127 - cell / 4 * 32 - y) * SIDE + cell % 4 * 32 + x));
        for at in inside {
            assert!(pixels[at][1].is_normalized(), "material {cell} is not drawn at {at}");
            for (field, name) in FIELDS.iter().enumerate() {
                let (hit, pixel) = (hits[at][field], pixels[at][field]);
                assert!(hit.abs_diff_eq(pixel, 0.02), "material {cell}, {name}: {hit} for the pixel's {pixel}");
                // Glass is not in the G-buffer.
                let is_stored = field >= IN_GBUFFER || cell == 10 || hit.abs_diff_eq(stored[at][field], 0.02);
                assert!(is_stored, "material {cell}, {name}: {hit} for the G-buffer's {}", stored[at][field]);
                varied[field] |= !hit.abs_diff_eq(hits[112 * SIDE + 16][field], 0.02);
            }
        }
    }
    let constant: Vec<_> = FIELDS.iter().zip(varied).filter(|(_, varies)| !varies).map(|(name, _)| *name).collect();
    assert_eq!(constant, ["it.diffusion_profile"], "the scene has one profile, and every other field must be tried");
}

#[test]
fn a_wide_ray_reads_a_maps_mips() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    // Stripes four texels wide, at eight texels to a pixel. Each pixel's centre is in the middle of a white one.
    let stripes = painted(&mut scene, 1024, |x, _| if (2..6).contains(&(x % 8)) { [255; 4] } else { [0, 0, 0, 255] });
    let striped = with(Material::new(Vec3::ONE, 0.0, 1.0), |it| it.maps.base_color = stripes);
    add(&mut scene, Mesh::quad(), striped, placed(Vec3::ZERO, [2.0; 3]));
    let [hits, pixels, _] = surfaces(&mut rig, &scene);
    let middle = SIDE * SIDE / 2 + SIDE / 2;
    assert_near(pixels[middle][2], Vec3::splat(0.5), 0.02);
    assert_near(hits[middle][2], Vec3::splat(0.5), 0.02);
}
