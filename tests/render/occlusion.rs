//! Occlusion culling hides work, and never anything that can be seen.

use lightloop::{
    glam::{Vec3, vec3},
    scene::{Camera, Mesh, Projection, Scene},
};

use crate::{scenes, support::*};

#[test]
fn the_picture_is_the_same_along_a_path_with_cuts_and_moving_occluders() {
    let (mut culled, mut plain, size) = (Rig::new(), Rig::new(), [211, 130]);
    let mut scene = scenes::pillars(300).0;
    let door = add(&mut scene, Mesh::cube(), scenes::unlit(Vec3::X), placed(Vec3::ZERO, [14.0, 12.0, 0.2]));
    for path in ["path=deferred", "path=forward forward.msaa=4"] {
        culled.set(&format!("{path} culling.occlusion=true"));
        plain.set(path);
        let mut hidden = 0;
        for step in 0..24 {
            // Every sixth step is a cut to the far side, and the last six are orthographic.
            let angle = step as f32 * 0.07 + (step / 6) as f32 * 2.5;
            let mut camera = Camera::look_at(vec3(angle.sin() * 19.0, 1.7, angle.cos() * 19.0), Vec3::Y * 2.0, 1.1);
            if step >= 18 {
                camera.projection = Projection::Orthographic { half_height: 4.0, near: 0.0, far: 100.0 };
            }
            edit(&mut scene, door, |it| it.world_from_mesh.translation.x = (step % 3) as f32 * 9.0);
            assert_same(&culled.radiance(&scene, &camera, size), &plain.radiance(&scene, &camera, size), path);
            let view = &culled.last().views[0];
            hidden += view.visible_instances - view.unoccluded_instances.unwrap();
        }
        assert!(hidden > 200, "only {hidden} instances were ever culled");
    }
}

#[test]
fn what_a_wall_hides_is_culled_and_returns_in_the_frame_that_it_goes() {
    let (mut rig, mut scene, camera) = (Rig::new(), Scene::new(), Camera::look_at(Vec3::Z * 5.0, Vec3::ZERO, 1.0));
    let wall = add(&mut scene, Mesh::quad(), scenes::unlit(Vec3::X), placed(Vec3::Z, [20.0; 3]));
    (0..100).for_each(|at| {
        _ = add(&mut scene, Mesh::cube(), scenes::unlit(Vec3::Y), placed(Vec3::Z * -(at as f32), Vec3::ONE))
    });
    rig.set("culling.occlusion=true");
    let drawn = [0; 3].map(|_| rig.frame(&scene, &camera, [64, 64]).views[0].unoccluded_instances);
    assert_eq!(drawn, [Some(101), Some(1), Some(1)]);
    scene.remove_instance(wall).unwrap();
    assert_eq!(middle(&rig.radiance(&scene, &camera, [64, 64])), Vec3::Y);
    rig.set("culling.occlusion=true limits.occlusion_culling=false").frame(&scene, &camera, [64, 64]);
    assert!(!rig.ran("occlusion culling"));
}
