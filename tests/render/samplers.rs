//! Pearson's chi-square test of each of the path tracer's samplers against its own pdf.

use std::sync::mpsc;

use lightloop::{
    ash::vk::Format,
    glam::{Vec3, vec3},
    gpu::{ImageDesc, Spirv},
    graph::{Groups, Program, Resource},
    passes::{Frame, Point},
    scene::*,
};

use crate::{scenes::*, support::*};

const SAMPLES: usize = 1 << 17;
const BINS: usize = 512;

/// For a sampler of directions, which defines `draw` and `density`. Bins are even in height and in turn. They are tilted
/// against the axes that samplers work in, and each one's probability is a sum over 48 by 48 points.
const DIRECTIONS: &str = "
    const mat3 TILT = mat3(0.36, 0.48, -0.8, -0.8, 0.6, 0.0, 0.48, 0.64, 0.6);
    uint bin_of(vec3 random) {
        vec3 it = draw(random) * TILT;
        vec2 place = vec2(it.z * 0.5 + 0.5, fract(atan(it.y, it.x) / (2.0 * PI)));
        return it == vec3(0.0) ? NONE : min(uint(place.x * 16.0), 15) * 32 + min(uint(place.y * 32.0), 31);
    }
    float probability(uint bin) {
        float sum = 0.0;
        for (uint point = 0; point < 48 * 48; ++point) {
            vec2 place = (vec2(bin / 32, bin % 32) + (vec2(point / 48, point % 48) + 0.5) / 48.0) / vec2(16.0, 32.0);
            float height = 2.0 * place.x - 1.0, turn = 2.0 * PI * place.y;
            sum += density(TILT * vec3(vec2(cos(turn), sin(turn)) * sqrt(1.0 - height * height), height));
        }
        return sum * 4.0 * PI / (512.0 * 48.0 * 48.0);
    }";

/// How many standard deviations the statistic is above its mean. `code` defines `bin_of` and `probability`.
fn deviations(rig: &mut Rig, scene: &Scene, code: &str, bind: fn(&mut Frame, Program) -> Program) -> f32 {
    let source = format!(
        "#version 460\n#define PATHS\n{code}
        #include \"lib/random.glsl\"
        layout(local_size_x = 64) in;
        buffer Counts {{ uint counts[]; }};
        writeonly buffer Shares {{ float shares[]; }};
        void main() {{
            uint number = gl_GlobalInvocationID.x, first = scramble(number + 77), second = scramble(first);
            uint bin = bin_of(vec3(unit_float(first), unit_float(second), unit_float(scramble(second))));
            atomicAdd(counts[min(bin, {BINS})], 1);
            if (number < {BINS}) shares[number] = probability(number);
        }}"
    );
    rig.add_shader("sampler.comp", Spirv::from_glsl("sampler.comp", &source).unwrap()).unwrap();
    let (sender, receiver) = mpsc::channel();
    rig.add_pass("sampler", Point::AfterSky, move |frame| {
        let [counts, shares] = ["counts", "shares"].map(|name| frame.graph.buffer::<u32>(name, BINS + 1));
        frame.graph.fill("sampler", counts, 0);
        let program = frame.program(&["sampler.comp"]).bind("counts", counts).bind("shares", shares);
        let program = bind(frame, program);
        frame.graph.dispatch("sampler", program, Groups::for_items(SAMPLES, 64));
        sender.send([counts, shares].map(|it| frame.graph.read_back("sampler", it))).unwrap();
        Ok(())
    });
    rig.frame(scene, &flat_camera(), [256, 128]);
    let [counts, shares] = receiver.try_iter().last().unwrap();
    let (counts, shares) = (counts.get::<u32>().unwrap(), &shares.get::<f32>().unwrap()[..BINS]);

    // Bins that expect little are pooled with the samples that are lost.
    let cells = counts.iter().zip(shares).map(|(&count, share)| (f64::from(count), f64::from(*share) * SAMPLES as f64));
    let cells: Vec<_> = cells.filter(|it| it.1 >= 10.0).collect();
    let rest = cells.iter().fold((SAMPLES as f64, SAMPLES as f64), |rest, it| (rest.0 - it.0, rest.1 - it.1));
    // The sums are right to about a thousandth.
    let off = ((rest.0 - rest.1).abs() - 1e-3 * SAMPLES as f64) / rest.1.max(1.0).sqrt();
    assert!(cells.len() > 10);
    let statistic: f64 = cells.iter().map(|(found, expected)| (found - expected).powi(2) / expected).sum();
    ((statistic - cells.len() as f64) / (2.0 * cells.len() as f64).sqrt()).max(off) as f32
}

/// `change` is made to a grey dielectric's `Surface`, and `then` to its `Bsdf`.
fn of_bsdf(head: &str, change: &str, then: &str) -> String {
    format!(
        "{head}\n#include \"material/sampling.glsl\"
        Bsdf made() {{
            Surface it;
            it.normal = vec3(0.0, 0.0, 1.0); it.base_color = vec3(0.5); it.roughness = 0.55; it.metallic = 0.0;
            it.material_class = CLASS_STANDARD;
            make_plain(it);
            {change}
            Bsdf bsdf = prepare_bsdf(it, normalize(vec3(0.7, 0.2, 0.6)), true);
            {then}
            return bsdf;
        }}
        vec3 draw(vec3 random) {{ return sample_bsdf(made(), lobes_of(made()), random.xy); }}
        float density(vec3 direction) {{ return bsdf_pdf(made(), lobes_of(made()), direction); }}
        {DIRECTIONS}"
    )
}

fn with_every_layer(frame: &mut Frame, program: Program) -> Program {
    let layers =
        ["BLINN_PHONG", "ANISOTROPY", "CLEAR_COAT", "SHEEN", "TRANSLUCENCY", "TRANSMISSION", "HAIR", "STACK_LIT"];
    layers.into_iter().fold(frame.bind_bsdf(program), |program, name| program.constant(name, true))
}

#[test]
fn each_bsdf_is_sampled_as_its_pdf_says() {
    let glass = "it.transmission = 0.9; it.transmitted_color = vec3(1.0);";
    let cases = [
        ("", "", ""),
        ("", "it.metallic = 1.0; it.anisotropy = 0.7; it.tangent = vec3(0.6, 0.8, 0.0);", ""),
        (
            "",
            "it.coat = 1.0; it.coat_roughness = 0.4; it.coat_normal = vec3(0.0, 0.28, 0.96); it.sheen = vec3(0.5);",
            "",
        ),
        ("", "it.metallic = 1.0; it.second_share = 0.4; it.second_roughness = 0.9;", ""),
        ("", "it.material_class = CLASS_BLINN_PHONG; it.specular = vec3(0.5); it.roughness = 0.3;", ""),
        ("", "it.translucency = 0.5; it.translucent_color = vec3(1.0);", ""),
        ("", "features_here = FEATURE_HAIR;", ""),
        ("", glass, ""),
        ("", &format!("{glass} it.roughness = 0.8;"), "bsdf.eta = 1.5;"),
        ("", &format!("{glass} it.roughness = 0.8;"), "bsdf.eta = 1.0 / 1.2;"),
        ("#define LIGHTS_MEDIUM", "", "bsdf.anisotropy = 0.6;"),
    ];
    let (mut rig, scene) = (Rig::new(), Scene::new());
    let found =
        cases.map(|(head, change, then)| deviations(&mut rig, &scene, &of_bsdf(head, change, then), with_every_layer));
    assert!(found.iter().all(|it| *it < 4.0), "{found:?}");

    // It can tell: the pdf of a slightly rougher surface fails.
    let wrong = of_bsdf("float more = 0.0;", "it.metallic = 1.0; it.roughness += more;", "")
        .replace("float density(vec3 direction) {", "float density(vec3 direction) { more = 0.02;");
    assert!(deviations(&mut rig, &scene, &wrong, with_every_layer) > 4.0);
}

#[test]
fn the_sky_is_sampled_as_its_pdf_says() {
    let code = format!(
        "#include \"path/sky.glsl\"
        vec3 draw(vec3 random) {{ return sample_sky(random.xy); }}
        float density(vec3 direction) {{ return sky_pdf(direction); }} {DIRECTIONS}"
    );
    // A picture of some cards serves as the panorama.
    let bind = |frame: &mut Frame, program: Program| {
        let sums = frame.graph.image("sums", ImageDesc::new([257, 129], Format::R32_SFLOAT));
        let table = Program::new(&["path/sky_sums.comp"]).bind("sunless", Resource::Panorama(frame.color_pyramid()));
        frame.graph.dispatch("sums", table.bind("sky_sums", sums), Groups::Direct([1; 3]));
        program.bind("sky_sums", sums)
    };
    let found = deviations(&mut Rig::new(), &crate::temporal::shards(0.0), &code, bind);
    assert!(found < 4.0, "{found}");
}

const SHADING_POINT: &str = "
    #include \"light_bvh/triangle_light.glsl\"
    const ShadingPoint AT = ShadingPoint(
        vec3(0.2, -0.1, -10.0), vec3(0, 0, 1), vec3(0.6, 0, 0.8), vec3(1, 0, 0), vec3(0, 1, 0), 0.5, 0.0, 0.1, 0.2, 0.5, true);";

#[test]
fn a_triangle_is_sampled_as_its_pdf_says() {
    let code = format!(
        "{SHADING_POINT}
        const vec3 A = vec3(-2.0, -1.0, 1.0), B = vec3(4.0, 0.0, 0.2), C = vec3(1.0, 3.0, -0.4);
        vec3 draw(vec3 random) {{
            float pdf;
            vec3 shares = sample_triangle(AT, A, B, C, random, pdf);
            return all(greaterThan(shares, vec3(0.0))) ? normalize(A + B * shares.y + C * shares.z) : vec3(0.0);
        }}
        float density(vec3 direction) {{
            vec3 along = inverse(mat3(A, A + B, A + C)) * direction;
            float angle = solid_angle_of(A, B, C), share = AT.by_highlight * angle / (angle + 16.0 * AT.alpha_squared);
            float pdf = mix(triangle_pdf(A, B, C, direction), specular_pdf(AT, direction), share);
            return all(greaterThan(along, vec3(0.0))) ? pdf : 0.0;
        }} {DIRECTIONS}"
    );
    let found = deviations(&mut Rig::new(), &Scene::new(), &code, |_, program| program);
    assert!(found < 4.0, "{found}");
}

#[test]
fn the_light_bvh_gives_each_triangle_as_often_as_its_pmf_says() {
    let (mut rig, mut scene, mut rng) = (Rig::new(), Scene::new(), fastrand::Rng::with_seed(1));
    for _ in 0..30 {
        let place = placed(in_cube(&mut rng, 2.0) + Vec3::Z * 3.0, [between(&mut rng, 0.1, 0.6); 3]);
        add(&mut scene, Mesh::cube(), glow(Vec3::splat(between(&mut rng, 1.0, 5.0))), place);
    }
    scene.add_light(Light::point(vec3(1.0, 0.0, 2.0), Vec3::ONE, 1.0, None)).unwrap();
    let code = format!(
        "{SHADING_POINT}
        layout(scalar) readonly buffer Trails {{ uvec2 triangle_trails[]; }};
        uint bin_of(vec3 random) {{
            float pmf;
            return sample_light_bvh(AT, false, random.x, floatBitsToUint(random.y), pmf) - FIRST_TRIANGLE;
        }}
        float probability(uint bin) {{ return bin < 360 ? triangle_pmf(AT, triangle_trails[bin]) : 0.0; }}"
    );
    let bind = |frame: &mut Frame, program: Program| frame.bind_lighting(program, &frame.lists.clone().unwrap());
    let found = deviations(rig.set("path=path-traced"), &scene, &code, bind);
    assert!(found < 4.0, "{found}");
}
