//! Temporal upscaling, against frames of the full size.

use lightloop::{
    glam::{Vec3, vec3},
    scene::*,
    settings::View,
};

use crate::{scenes::*, support::*, temporal::*};

const HALF: &str = "anti_aliasing=taa render_scale=0.5";

#[test]
fn half_the_size_comes_as_close_to_sixty_four_samples_as_the_whole_does() {
    let (mut rig, scene) = (Rig::new(), shards(0.0));
    let expected = sixty_four_samples(&mut rig, &scene);
    let native = squared_error(&colors(&rig.set("").radiance(&scene, &flat_camera(), SIZE)), &expected);
    let still =
        rig.set(&format!("{HALF} tone_mapping=clamp")).render_picture(&scene, &[View::from(flat_camera())], SIZE);
    let mut shares = vec![squared_error(&decoded(still.unwrap()), &expected) / native];
    for (cards_speed, camera_speed) in [(0.0, 0.0), (0.013, 0.0), (0.0, 0.013), (0.0, 0.11)] {
        let (mut scene, mut camera) = (shards(-cards_speed * 48.0), flat_camera());
        let cards: Vec<_> = scene.instances().skip(1).map(|(handle, _)| handle).collect();
        camera.position.y -= camera_speed * 48.0;
        let last = (0..48).fold(Vec::new(), |_, _| {
            cards.iter().for_each(|&card| edit(&mut scene, card, |it| it.world_from_mesh.translation.x += cards_speed));
            camera.position.y += camera_speed;
            colors(&next(&mut rig, &scene, camera.clone(), SIZE))
        });
        shares.push(squared_error(&last, &expected) / native);
    }
    println!("a still, at rest, objects moving, and the camera moving slowly and fast: {shares:?}");
    assert!(rig.ran("temporal upscaling") && shares.iter().zip([0.9, 0.9, 1.3, 1.3, 1.3]).all(|(&it, most)| it < most));
}

#[test]
fn a_wire_thinner_than_a_sample_stays_and_goes_when_it_is_taken_away() {
    let (mut rig, mut scene, back) = (Rig::new(), wall(unlit(Vec3::splat(0.1))), 0.1);
    // It is 0.6 of a pixel wide, and is sampled in under a third of the frames.
    let wire = add(&mut scene, Mesh::quad(), unlit(Vec3::ONE), placed(vec3(0.107, 0.0, 1.0), [0.6 / 32.0, 9.0, 1.0]));
    rig.set(HALF);
    let mut width = |scene: &Scene| (mean(&next(&mut rig, scene, flat_camera(), SIZE)) - back) / (1.0 - back) * 96.0;
    let widths: Vec<f32> = (0..64).map(|_| width(&scene)).collect();
    assert!(widths[32..].iter().all(|it| (it - 0.6).abs() < 0.2), "{widths:?}");
    scene.remove_instance(wire).unwrap();
    let widths: Vec<f32> = (0..14).map(|_| width(&scene)).collect();
    assert!(widths[13].abs() < 0.01, "{widths:?}");
}

#[test]
fn maps_keep_the_detail_of_the_full_size() {
    let (mut rig, mut scene) = (Rig::new(), Scene::new());
    // Each stripe is a texel and two pixels wide, so at half the size the next mip level is near, and it is grey.
    let map = painted(&mut scene, 40, |x, _| [255 * (x % 2) as u8; 4]);
    add(&mut scene, Mesh::quad(), with(unlit(Vec3::ONE), |it| it.maps.base_color = map), placed(Vec3::ZERO, [1.7; 3]));
    let contrast = |rig: &mut Rig| {
        let picture = rig.radiance(&scene, &flat_camera(), SIZE);
        (28..68).map(|x| (at(&picture, x, 32)[0] - 0.5).abs()).sum::<f32>()
    };
    let (whole, half) = (contrast(rig.set("anti_aliasing=taa")), contrast(rig.set(HALF)));
    assert!(half > 0.8 * whole, "{half} of {whole}");
}

#[test]
fn the_lens_and_exposure_give_what_they_do_at_the_full_size() {
    let (mut rig, (scene, camera)) = (Rig::new(), lit_yard(2));
    let lens = "depth_of_field.enabled=true depth_of_field.f_stop=0.2 depth_of_field.max_radius=0.05";
    for settings in [lens, "exposure.mode=auto bloom.intensity=0.3", "path=forward forward.msaa=4"] {
        let [whole, half] = ["anti_aliasing=taa", HALF].map(|scale| {
            let views = [View::from(camera.clone())];
            decoded(rig.set(&format!("{scale} {settings}")).render_picture(&scene, &views, [192, 128]).unwrap())
        });
        assert!(mean_error(&half, &whole) < 0.03, "{settings}: {}", mean_error(&half, &whole));
    }
}
