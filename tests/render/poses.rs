//! Skinning and morphing on the GPU, against the same mesh posed on the CPU.

use lightloop::{
    glam::{Affine3A, Mat3A, Quat, Vec3, Vec3A, Vec4, vec3},
    scene::*,
};

use crate::{scenes::*, support::*};

/// A ball whose top follows joint 1, with a target that widens it.
pub fn limber_ball() -> Mesh {
    with(Mesh::sphere(16), |mesh| {
        // The weights sum to 2, which is allowed.
        let pulls = |at: &Vec3| {
            [Influence::new(0, (1.0 - 2.0 * at.y).max(0.0)), Influence::new(1, (1.0 + 2.0 * at.y).max(0.0))]
        };
        mesh.influences = mesh.positions.iter().flat_map(pulls).collect();
        mesh.morph_targets.push(with(MorphTarget::default(), |it| {
            it.positions = mesh.positions.iter().map(|at| Vec3::X * at.x).collect();
            it.normals = mesh.normals.iter().map(|normal| Vec3::X * normal.x * -0.5).collect();
        }));
    })
}

pub fn bent(amount: f32) -> Pose {
    let top = Affine3A::from_rotation_translation(Quat::from_rotation_z(amount), vec3(-1.0, 1.0, 0.3) * amount);
    with(Pose::default(), |it| (it.joints, it.morph_weights) = (vec![Affine3A::IDENTITY, top], vec![amount]))
}

pub fn posed_on_the_cpu(mesh: &Mesh, pose: &Pose) -> Mesh {
    let (target, weight) = (&mesh.morph_targets[0], pose.morph_weights[0]);
    let vertex = |(at, pulls): (usize, &[Influence])| {
        let total: f32 = pulls.iter().map(|it| it.weight).sum();
        let joints = pulls.iter().map(|it| (pose.joints[it.joint as usize], it.weight / total));
        let matrix: Mat3A = joints.clone().map(|(joint, share)| joint.matrix3 * share).sum();
        let translation: Vec3A = joints.map(|(joint, share)| joint.translation * share).sum();
        (
            matrix * (mesh.positions[at] + target.positions[at] * weight) + Vec3::from(translation),
            (matrix.inverse().transpose() * (mesh.normals[at] + target.normals[at] * weight)).normalize(),
        )
    };
    let (positions, normals) = mesh.influences.chunks(2).enumerate().map(vertex).unzip();
    with(Mesh::new(positions, mesh.indices.clone()), |it| it.normals = normals)
}

#[test]
fn a_posed_mesh_draws_and_casts_as_one_posed_on_the_cpu() {
    let (mut scene, camera) = yard(1, Vec3::ZERO);
    let ball =
        add(&mut scene, limber_ball(), Material::new(Vec3::ONE, 0.0, 0.6), placed(vec3(1.0, 2.0, 4.0), [1.5; 3]));
    scene.add_light(Light::directional(vec3(0.6, -1.0, -0.4), Vec3::ONE, 2.0).with_shadow()).unwrap();
    scene.add_light(Light::point(vec3(3.0, 6.0, 6.0), Vec3::ONE, 40.0, Some(20.0)).with_shadow()).unwrap();
    let (mesh, mut rig, mut other) = (scene.instance(ball).unwrap().mesh, Rig::new(), Rig::new());
    let settings = "shadows.enabled=true shadows.cascade_size=256 culling.occlusion=true";
    let at_rest = colors(&rig.set(settings).radiance(&scene, &camera, [160, 120]));
    for amount in [1.2, -0.6] {
        scene.set_poses([(mesh, bent(amount))]).unwrap();
        let plain =
            with(scene.clone(), |it| it.set_mesh(mesh, posed_on_the_cpu(&limber_ball(), &bent(amount))).unwrap());
        let found = rig.radiance(&scene, &camera, [160, 120]);
        let share = agreement(&found, &colors(&other.set(settings).radiance(&plain, &camera, [160, 120])));
        assert!(share > 0.997 && agreement(&found, &at_rest) < 0.98, "{amount}: {share}");
    }
}

#[test]
fn morphed_colours_and_texture_coordinates_draw_as_those_added_on_the_cpu() {
    let (mut scene, mut rig, camera) = (Scene::new(), Rig::new(), Camera::look_at(Vec3::Z * 2.5, Vec3::ZERO, 1.0));
    let texels: Vec<u8> = (0..16u32).flat_map(|at| [at * 16, 255 - at * 12, at * at, 255].map(|it| it as u8)).collect();
    let map = Map::from(scene.add_texture(Texture::new([4, 4], Texels::Srgb(texels.into()))).unwrap());
    let material = with(Material::new(Vec3::ONE, 0.0, 0.8), |it| {
        (it.maps.base_color, it.maps.emissive) = (Some(map), Some(with(map, |it| it.uv_set = 1)));
        (it.emissive, it.alpha) = (Vec3::splat(0.2), Alpha::Mask(0.5));
    });
    let ball = with(limber_ball(), |mesh| {
        mesh.uvs[1] = mesh.uvs[0].clone();
        mesh.colors = vec![Vec4::new(0.4, 0.6, 0.8, 1.0); mesh.positions.len()];
        let target = &mut mesh.morph_targets[0];
        target.colors = mesh.positions.iter().map(|at| (at * 2.0).extend(-2.0 * at.y)).collect();
        target.uvs = [0.3, -0.6].map(|scale| mesh.positions.iter().map(|at| at.truncate() * scale).collect());
        mesh.morph_targets.push(MorphTarget::default());
    });
    let instance = add(&mut scene, ball.clone(), material, Affine3A::IDENTITY);
    scene.add_light(Light::directional(Vec3::NEG_Z, Vec3::ONE, 2.0)).unwrap();
    let (mesh, weight) = (scene.instance(instance).unwrap().mesh, 0.7);
    scene.set_poses([(mesh, with(bent(weight), |it| it.morph_weights.push(1.0)))]).unwrap();
    let found = rig.radiance(&scene, &camera, [64, 64]);

    let (mut plain, target) = (posed_on_the_cpu(&ball, &bent(weight)), &ball.morph_targets[0]);
    let color = |(color, by): (&Vec4, &Vec4)| (color + by * weight).clamp(Vec4::ZERO, Vec4::ONE);
    plain.colors = ball.colors.iter().zip(&target.colors).map(color).collect();
    plain.uvs = [0, 1].map(|set| ball.uvs[set].iter().zip(&target.uvs[set]).map(|(uv, by)| uv + by * weight).collect());
    scene.set_mesh(mesh, plain).unwrap();
    assert!(agreement(&found, &colors(&rig.radiance(&scene, &camera, [64, 64]))) > 0.997 && mean(&found) > 0.005);

    let short = with(ball, |it| it.morph_targets[0].colors.truncate(1));
    assert!(scene.add_mesh(short).unwrap_err().to_string().contains("1 morph offsets of colours"));
}

#[test]
fn a_mesh_too_large_to_bind_at_once_is_posed_in_pieces() {
    let (mut scene, camera) = yard(1, Vec3::ZERO);
    // The ball's own vertices come last, behind 140 MB of source and a whole batch of results.
    let large = with(limber_ball(), |mesh| {
        const UNUSED: usize = 700_000;
        let target = &mut mesh.morph_targets[0];
        for all in [&mut mesh.positions, &mut mesh.normals, &mut target.positions, &mut target.normals] {
            all.splice(..0, std::iter::repeat_n(all[0], UNUSED));
        }
        mesh.influences.splice(..0, std::iter::repeat_n(Influence::new(0, 1.0), 2 * UNUSED));
        mesh.indices.iter_mut().for_each(|index| *index += UNUSED as u32);
        (mesh.uvs, mesh.tangents) = Default::default();
        mesh.morph_targets.splice(..0, vec![MorphTarget::default(); 5]);
    });
    let ball = add(&mut scene, large, Material::new(Vec3::ONE, 0.0, 0.6), placed(vec3(1.0, 2.0, 4.0), [1.5; 3]));
    scene.add_light(Light::directional(vec3(0.6, -1.0, -0.4), Vec3::ONE, 2.0)).unwrap();
    let (mesh, mut rig) = (scene.instance(ball).unwrap().mesh, Rig::new());
    scene.set_poses([(mesh, with(bent(1.2), |it| it.morph_weights = vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.2]))]).unwrap();
    let found = rig.radiance(&scene, &camera, [160, 120]);
    scene.set_mesh(mesh, posed_on_the_cpu(&limber_ball(), &bent(1.2))).unwrap();
    assert!(agreement(&found, &colors(&rig.radiance(&scene, &camera, [160, 120]))) > 0.997);
}

#[test]
fn bounds_hold_every_posed_vertex_and_bad_poses_change_nothing() {
    let mut scene = Scene::new();
    add(&mut scene, limber_ball(), Material::default(), Affine3A::IDENTITY);
    let mesh = scene.meshes().next().unwrap().0;
    assert!(scene.set_poses([(mesh, bent(f32::NAN))]).is_err() && scene.pose(mesh).unwrap().is_none());
    for amount in [-3.0, -0.5, 0.0, 0.8, 9.0] {
        scene.set_poses([(mesh, bent(amount))]).unwrap();
        let bounds = scene.bounds().unwrap();
        let positions = posed_on_the_cpu(&limber_ball(), &bent(amount)).positions;
        assert!(positions.iter().all(|at| at.clamp(bounds.min, bounds.max).distance(*at) < 1e-4));
    }
    for (pose, cause) in [
        (with(bent(1.0), |it| it.joints.truncate(1)), "uses joint 1"),
        (with(bent(1.0), |it| it.morph_weights.push(0.0)), "1 morph targets, but 2"),
        (bent(f32::NAN), "not finite"),
    ] {
        assert!(scene.set_poses([(mesh, pose)]).unwrap_err().to_string().contains(cause));
    }
    assert_eq!(scene.pose(mesh).unwrap(), Some(&bent(9.0)));
}

#[test]
fn a_change_of_pose_gives_motion_for_one_frame() {
    use crate::temporal::{SIZE, watch_motion};
    let (mut scene, mut rig) = (Scene::new(), Rig::new());
    add(&mut scene, limber_ball(), Material::default(), Affine3A::IDENTITY);
    let (mesh, motion) = (scene.meshes().next().unwrap().0, watch_motion(rig.set("copies.motion_vectors=true")));
    let moved = [(0.0, false), (0.125, false), (0.125, false), (0.125, true)].map(|(rise, is_replaced)| {
        if is_replaced {
            scene.set_mesh(mesh, limber_ball()).unwrap();
        }
        scene
            .set_poses([(mesh, with(Pose::default(), |it| it.joints = vec![placed(Vec3::Y * rise, Vec3::ONE); 2]))])
            .unwrap();
        rig.render_next_radiance(&scene, &[flat_camera().into()], SIZE).unwrap();
        let [right, down, ..] = motion()[(SIZE[0] * SIZE[1] / 2 + SIZE[0] / 2) as usize];
        [right, down]
    });
    // The flat camera has 32 pixels to the metre.
    for (found, down) in moved.into_iter().zip([0.0, 4.0, 0.0, 0.0]) {
        assert!(found[0].hypot(found[1] - down) < 0.05, "{moved:?}");
    }
}
