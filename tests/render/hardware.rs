//! What a software driver forgives or does not mind, and a GPU does: stale indices, its policy, barriers and submissions.

use lightloop::{
    Device, Error,
    glam::{Vec3, vec2, vec3},
    gpu::Spirv,
    graph::Groups,
    passes::Point,
    scene::*,
};

use crate::{
    scenes::*,
    support::{
        sampling::glowing_room,
        shadowing::{hotel, next_frame},
        *,
    },
};

const SIZE: [u32; 2] = [96, 56];
const SAMPLED: &str = "lighting.sampling=on shadows.enabled=true";

/// One light is sampled with no noise, unless picks are wasted on lights that have gone.
#[test]
fn nothing_is_sampled_from_an_emitter_that_has_been_removed() {
    let (mut rig, mut scene, camera) = (Rig::new(), wall(matte()), flat_camera());
    scene.add_light(Light::point(Vec3::Z * 2.0, Vec3::ONE, 1.0, None)).unwrap();
    let expected = rig.set("").radiance(&scene, &camera, SIZE);
    let spark = scene.add_material(unlit(Vec3::ONE)).unwrap();
    let sparks = with(Emitter::new(spark, vec3(3.0, 0.0, 2.0)), |it| {
        (it.rate, it.speed) = (300.0, [0.1; 2]);
        it.light = Some(with(ParticleLight::default(), |light| (light.intensity, light.range) = (50.0, 30.0)));
    });
    let sparks = scene.add_emitter(sparks).unwrap();
    rig.set("lighting.sampling=on");
    assert!((0..3).map(|_| mean(&next_frame(&mut rig, &scene, &camera, SIZE))).all(|it| it > 9.0 * mean(&expected)));

    scene.remove_emitter(sparks).unwrap();
    // The first frame has the tiles' memory of the sparks. A cut then drops the history of their light.
    next_frame(&mut rig, &scene, &camera, SIZE);
    let view = with(lightloop::settings::View::from(camera), |it| it.cut = true);
    let error = mean_error(&colors(&rig.render_next_radiance(&scene, &[view], SIZE).unwrap()), &colors(&expected));
    assert!(error < 0.01, "{error}");
}

#[test]
fn a_shaped_light_out_of_sight_leaves_the_first_light_alone() {
    let (mut rig, mut scene, camera) = (Rig::new(), wall(matte()), flat_camera());
    scene.add_light(Light::point(Vec3::Z * 2.0, Vec3::ONE, 1.0, None)).unwrap();
    let far = Light::point(vec3(40.0, 0.0, 1.0), Vec3::ONE, 1.0, Some(2.0));
    scene.add_light(far.into_shape(LightShape::Rectangle { size: vec2(1.0, 1.0) }, Vec3::NEG_Z)).unwrap();
    let expected = rig.set("").radiance(&scene, &camera, SIZE);
    assert_all_within(&rig.set("lighting.sampling=on").radiance(&scene, &camera, SIZE), &expected, 0.01, "sampled");
}

#[test]
fn no_policy_changes_the_picture() {
    let mut rig = Rig::new();
    let loads =
        [(hotel(200), "shadows.enabled=true"), (glowing_room(3), "shadows.enabled=true lighting.emissive=true")];
    for ((scene, camera), load) in loads {
        let size = [320, 56];
        let expected = colors(&rig.set(&format!("{load} tuning.texel_buffers=on")).radiance(&scene, &camera, size));
        let passes = rig.last().passes.len();
        for tuning in ["texel_buffers=off", "overlap_passes=false", "band_mib=1"] {
            let found = colors(&rig.set(&format!("{load} tuning.{tuning}")).radiance(&scene, &camera, size));
            // A list's order varies, and tiles learn from their neighbours sooner in a later band.
            assert!(mean_error(&found, &expected) < 0.02, "{load} {tuning}: {}", mean_error(&found, &expected));
        }
        assert!(rig.last().passes.len() > passes, "{load}: it has one band");
    }
}

#[test]
fn a_binding_limit_can_be_lowered() {
    let (mut rig, (scene, camera)) = (Rig::new(), pillars(40_000));
    let refused = rig.set("tuning.binding_mib=1").render_offscreen(&scene, &[camera.clone().into()], SIZE);
    assert!(matches!(refused, Err(Error::Limit(cause)) if cause.contains("at most 1048576")));
    assert!(mean(&rig.set("tuning.binding_mib=4").radiance(&scene, &camera, SIZE)) > 0.0);
}

#[test]
fn independent_passes_share_barriers() {
    let (mut rig, (scene, camera)) = (Rig::new(), hotel(200));
    let effects = "shadows.enabled=true sky.mode=gradient ambient_occlusion.enabled=true bloom.intensity=0.1";
    let [apart, together] = [false, true].map(|overlap| {
        rig.set(&format!("{effects} async_compute=off tuning.overlap_passes={overlap}")).frame(&scene, &camera, SIZE);
        rig.frame(&scene, &camera, SIZE).barriers
    });
    assert!(together * 4 < apart * 3, "{together} of {apart}");
}

#[test]
fn few_lights_are_not_worth_a_second_queue() {
    let mut rig = Rig::new();
    let submissions = [100, 2000].map(|lights| {
        let (scene, camera) = pillars(lights);
        rig.set("tuning.async_lights=1000").frame(&scene, &camera, SIZE);
        rig.frame(&scene, &camera, SIZE).submissions
    });
    assert_eq!(submissions, [1, if rig.device().info().compute_queue { 4 } else { 1 }]);
}

/// The limit is as many lights a pixel as the default allows at 4K.
#[test]
fn one_long_list_or_a_first_frame_is_not_split_into_many_submissions() {
    let (mut rig, (mut scene, camera), size) = (Rig::new(), pillars(100_000), [640, 360]);
    for _ in 0..2000 {
        scene.add_light(Light::point(vec3(1.0, 0.05, 25.0), Vec3::ONE, 1e-5, Some(0.1))).unwrap();
    }
    rig.set("async_compute=off limits.work_per_submission=111");
    let [first, second] = [(); 2].map(|()| rig.frame(&scene, &camera, size));
    assert!(second.views[0].longest_list >= 2000, "{}", second.views[0].longest_list);
    // The root list at every pixel would take 150.
    assert!(first.submissions < 30 && second.submissions == 1, "{} and {}", first.submissions, second.submissions);
}

#[test]
fn rays_count_toward_a_submission() {
    let (mut rig, (scene, camera), size) = (Rig::new(), hotel(24), [192, 108]);
    for load in ["shadows.enabled=true", SAMPLED] {
        let mut submissions = |rays: u32| {
            rig.set(&format!("{load} async_compute=off limits.work_per_submission=2 shadows.rays={rays}"));
            rig.frame(&scene, &camera, size).submissions
        };
        // Sixteen rays at each pixel count as over ten million.
        assert!(submissions(1) <= 2 && submissions(16) >= 5, "{load}");
    }
}

/// It needs a driver with buffer device addresses, so only runs that check memory have the second half.
#[test]
fn checking_memory_finds_a_planted_overrun_and_poisons_what_is_new() {
    let is_checked = device_options().validate_memory;
    let (mut renderer, (scene, camera)) =
        (lightloop::Renderer::new(Device::new(&device_options()).unwrap()).unwrap(), yard(1, Vec3::ZERO));
    let source = "#version 460
        layout(push_constant) uniform Push { uint place; };
        readonly buffer From { uint from[]; };
        writeonly buffer To { uint to[]; };
        void main() { to[0] = from[place]; }";
    renderer.add_shader("read.comp", Spirv::from_glsl("read.comp", source).unwrap()).unwrap();
    let mut read = |place: u32, is_upload: bool| {
        let (sender, receiver) = std::sync::mpsc::channel();
        renderer.add_pass("read", Point::AfterOpaques, move |frame| {
            let from =
                if is_upload { frame.graph.upload::<u32>("from", &[]) } else { frame.graph.buffer::<u32>("from", 4) };
            let to = frame.graph.buffer::<u32>("to", 1);
            let program = frame.program(&["read.comp"]).bind("from", from).bind("to", to).push(&place);
            frame.graph.dispatch("read", program, Groups::Direct([1; 3]));
            sender.send(frame.graph.read_back("read", to)).unwrap();
            Ok(())
        });
        renderer.render_offscreen(&scene, &[camera.clone().into()], SIZE)?;
        renderer.finish().map(|_| receiver.recv().unwrap().get::<u32>().unwrap()[0])
    };
    assert_eq!(read(0, true).unwrap(), 0, "an empty upload's padding");
    if is_checked {
        assert!(f32::from_bits(read(3, false).unwrap()).is_nan());
        assert!(matches!(read(4, false), Err(Error::Validation(cause)) if cause.contains("out of bounds")));
    }
}
