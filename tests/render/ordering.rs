//! Transparent surfaces come out the same whatever order they are given in.

use fastrand::Rng;
use lightloop::{
    glam::{Affine3A, Quat, Vec3, vec3},
    scene::*,
};

use crate::{scenes::*, support::*, transparency::*};

const SIZE: [u32; 2] = [32, 32];

fn clear_glass(color: Vec3, change: impl FnOnce(&mut Material)) -> Material {
    with(glass(|it| (it.base_color, it.specular_strength) = (color.extend(1.0), 0.0)), change)
}

/// Sheets that fill the flat camera's sight and cross each other: each one's depth in the middle, slope, and colour.
fn crossing_sheets(count: usize) -> Vec<(f32, f32, Vec3, f32)> {
    let mut rng = Rng::with_seed(3);
    let mut sheet = |_| {
        let (z, slope) = (between(&mut rng, 3.0, 4.0), between(&mut rng, -1.0, 1.0));
        (z, slope, in_cube(&mut rng, 0.5) + 0.5, between(&mut rng, 0.02, 4.0 / count as f32))
    };
    (0..count).map(&mut sheet).collect()
}

fn as_one_mesh(sheets: &[(f32, f32, Vec3, f32)]) -> Mesh {
    let (mut mesh, quad) = (Mesh::default(), Mesh::quad());
    for &(z, slope, color, alpha) in sheets {
        mesh.indices.extend(quad.indices.iter().map(|it| it + mesh.positions.len() as u32));
        mesh.positions.extend(quad.positions.iter().map(|it| it * 3.0 + Vec3::Z * (z + slope * it.x * 3.0)));
        mesh.colors.extend([color.extend(alpha); 4]);
    }
    mesh
}

fn blended_by_hand(sheets: &[(f32, f32, Vec3, f32)]) -> Vec<Vec3> {
    reference::every_pixel(SIZE, |[x, _]| {
        let (x, mut sheets) = ((x as f32 + 0.5) / 16.0 - 1.0, sheets.to_vec());
        sheets.sort_by(|a, b| (a.0 + a.1 * x).total_cmp(&(b.0 + b.1 * x)));
        sheets.iter().fold(BACK, |behind, &(_, _, color, alpha)| behind.lerp(color, alpha))
    })
}

#[test]
fn crossing_sheets_blend_in_each_pixels_own_order() {
    let mut rig = Rig::new();
    for count in [5, 150] {
        let (sheets, white) = (crossing_sheets(count), || tinted(Vec3::ONE, 1.0, |_| {}));
        let (mut joined, mut apart) = (wall(unlit(BACK)), wall(unlit(BACK)));
        add(&mut joined, as_one_mesh(&sheets), white(), Affine3A::IDENTITY);
        sheets.chunks(1).for_each(|it| _ = add(&mut apart, as_one_mesh(it), white(), Affine3A::IDENTITY));
        let expected = blended_by_hand(&sheets);
        for (scene, settings) in [(&joined, ""), (&apart, ""), (&joined, "path=forward forward.msaa=4")] {
            let error = mean_error(&colors(&rig.set(settings).radiance(scene, &flat_camera(), SIZE)), &expected);
            let view = &rig.last().views[0];
            assert!(error < 0.003 && view.unsorted_fragments == 0, "{count} sheets, {settings}: {error}");
            assert!(view.transparent_fragments >= count as u32 * 1024);
        }
        let sorted = rig.set("surfaces.transparency=sorted").radiance(&apart, &flat_camera(), SIZE);
        assert!(mean_error(&colors(&sorted), &expected) > 0.02 && !rig.ran("list fragments"));
    }
}

#[test]
fn more_fragments_than_there_is_room_for_cost_passes_and_not_the_first_frames_picture() {
    let (sheets, mut scene) = (crossing_sheets(40), wall(unlit(BACK)));
    add(&mut scene, as_one_mesh(&sheets), tinted(Vec3::ONE, 1.0, |_| {}), Affine3A::IDENTITY);
    for settings in ["", "limits.transparent_fragments=5000"] {
        let mut rig = Rig::new();
        shadowing::next_frame(rig.set(settings), &wall(unlit(BACK)), &flat_camera(), SIZE);
        let first = shadowing::next_frame(&mut rig, &scene, &flat_camera(), SIZE);
        let error = mean_error(&colors(&first), &blended_by_hand(&sheets));
        assert!(error < 0.003 && rig.last().warnings.is_empty(), "{settings}: {error}");
    }
}

#[test]
fn fragments_that_no_one_could_foresee_still_show_and_then_get_room() {
    // Each sheet grows from a point.
    let (sheets, mut scene) = (crossing_sheets(150), wall(unlit(BACK)));
    let mesh = with(as_one_mesh(&sheets), |it| {
        let offsets = std::mem::replace(&mut it.positions, vec![Vec3::ZERO; 600]);
        it.normals = vec![Vec3::Z; 600];
        it.morph_targets.push(with(MorphTarget::default(), |target| target.positions = offsets));
    });
    let handle = add(&mut scene, mesh, tinted(Vec3::ONE, 1.0, |_| {}), Affine3A::IDENTITY);
    let mesh = scene.instance(handle).unwrap().mesh;
    scene.set_poses([(mesh, with(Pose::default(), |it| it.morph_weights = vec![1.0]))]).unwrap();
    let (mut rig, expected) = (Rig::new(), blended_by_hand(&sheets));
    let first = shadowing::next_frame(rig.set("limits.transparent_fragments=20000"), &scene, &flat_camera(), SIZE);
    assert!(rig.last().views[0].unsorted_fragments > 0 && mean_error(&colors(&first), &expected) < 0.3);
    assert!(mean_error(&colors(&rig.radiance(&scene, &flat_camera(), SIZE)), &expected) < 0.003);
}

#[test]
fn what_can_be_sorted_is_and_either_way_gives_one_picture() {
    let (mut scene, camera) = lit_yard(2);
    let ahead = |metres: f32, across: f32| {
        let position = camera.position + camera.rotation * vec3(across, 0.0, -metres);
        Affine3A::from_scale_rotation_translation(Vec3::splat(2.0), camera.rotation, position)
    };
    let veil = with(Material::new(Vec3::ONE, 0.0, 0.5), |it| (it.alpha, it.base_color.w) = (Alpha::Blend, 0.4));
    add(&mut scene, Mesh::quad(), veil.clone(), ahead(3.0, 0.8));
    add(&mut scene, Mesh::quad(), glass(|it| (it.roughness, it.body.thickness) = (0.3, 0.1)), ahead(4.0, 0.0));
    add(&mut scene, Mesh::sphere(12), veil, ahead(6.0, -0.8));
    let (mut rig, size) = (Rig::new(), [96, 64]);
    for settings in ["", "light_lists.lights_per_pass=8 fog.mode=exponential", "path=forward forward.msaa=4"] {
        let sorted = rig.set(settings).radiance(&scene, &camera, size);
        assert!(rig.ran("refractive") && !rig.ran("list fragments"));
        let listed =
            rig.set(&format!("{settings} surfaces.transparency=order-independent")).radiance(&scene, &camera, size);
        assert!(agreement(&listed, &colors(&sorted)) > 0.995, "{settings}: {}", agreement(&listed, &colors(&sorted)));
    }
}

#[test]
fn surfaces_in_one_plane_keep_their_order() {
    let (mut rig, mut scene, tilt) = (Rig::new(), wall(unlit(BACK)), Quat::from_scaled_axis(vec3(0.7, 0.5, 0.1)));
    for (color, size, roll) in [(Vec3::X, 7.0, 0.0), (Vec3::Y, 9.1, 0.4)] {
        let place = Affine3A::from_scale_rotation_translation(
            Vec3::splat(size),
            tilt * Quat::from_rotation_z(roll),
            Vec3::Z * 5.0,
        );
        add(&mut scene, Mesh::quad(), tinted(color, 0.5, |_| {}), place);
    }
    let picture = rig.set("surfaces.transparency=order-independent").radiance(&scene, &flat_camera(), SIZE);
    colors(&picture).into_iter().for_each(|it| assert_near(it, BACK.midpoint(Vec3::X).midpoint(Vec3::Y), 0.003));
}

#[test]
fn glass_shows_the_glass_and_all_else_behind_it() {
    let (mut rig, tint) = (Rig::new(), vec3(0.95, 0.8, 0.9));
    for (panes, stage) in [(2, Stage::Main), (2, Stage::HalfResolution), (9, Stage::Main)] {
        let mut scene = wall(unlit(BACK));
        (0..panes).rev().for_each(|at| _ = pane(&mut scene, clear_glass(tint, |_| {}), 1.0 + at as f32 * 0.5));
        pane(&mut scene, tinted(Vec3::X, 0.5, |it| it.transparency.stage = stage), 1.25);
        let expected = (BACK * tint).midpoint(Vec3::X) * tint.powf(panes as f32 - 1.0);
        for settings in ["", "surfaces.transparency=order-independent", "path=forward forward.msaa=4"] {
            assert_near(middle(&rig.set(settings).radiance(&scene, &flat_camera(), SIZE)), expected, 0.01);
        }
    }
}

#[test]
fn each_slab_bends_what_the_one_behind_has_bent_until_the_layers_run_out() {
    let (tilt, thickness, mut rig) = (0.7f32, 0.6, Rig::new());
    let shift = thickness * (tilt - (tilt.sin() / 1.5).asin()).sin() / 2.0;
    let (mut scene, tint) = (ramp(), Vec3::splat(0.9));
    // Their bounds overlap, so that they cannot be sorted.
    for z in [4.0, 3.0, 5.0] {
        let place =
            Affine3A::from_scale_rotation_translation(Vec3::splat(4.0), Quat::from_rotation_y(tilt), Vec3::Z * z);
        add(&mut scene, Mesh::quad(), clear_glass(tint, |it| it.body.thickness = thickness / 4.0), place);
    }
    for (settings, bends) in [("", 3.0), ("surfaces.transparency=sorted", 3.0), ("surfaces.refraction_layers=2", 2.0)] {
        let found = middle(&rig.set(settings).radiance(&scene, &flat_camera(), [65, 65]));
        assert_near(found, tint.powf(3.0) * (0.5 - bends * shift), 0.015);
    }
}

#[test]
fn a_thick_body_absorbs_once_and_a_thin_shell_at_each_side() {
    let (mut rig, tint) = (Rig::new(), vec3(0.9, 0.5, 0.7));
    for (thickness, sides) in [(1.0, 1.0), (0.0, 2.0)] {
        let material = clear_glass(tint, |it| (it.double_sided, it.body.thickness) = (true, thickness));
        let scene = with(wall(unlit(BACK)), |scene| _ = add(scene, Mesh::cube(), material, placed(Vec3::Z, [1.0; 3])));
        assert_near(middle(&rig.radiance(&scene, &flat_camera(), SIZE)), BACK * tint.powf(sides), 0.01);
    }
}

#[test]
fn the_lens_takes_a_blended_surface_for_what_is_there() {
    let (mut rig, camera) = (Rig::new(), Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, 0.2));
    let lens = "depth_of_field.enabled=true depth_of_field.max_radius=0.1 depth_of_field.focus_distance=1";
    for settings in [lens, "motion_blur.enabled=true motion_blur.shutter=1", "anti_aliasing=taa"] {
        let [opaque, blended] = [unlit(Vec3::X), tinted(Vec3::X, 1.0, |_| {})].map(|material| {
            let mut scene = Scene::new();
            add(&mut scene, Mesh::quad(), unlit(Vec3::Y), placed(Vec3::NEG_Z * 9.0, [9.0; 3]));
            let card = add(&mut scene, Mesh::quad(), material, placed(Vec3::NEG_Z, [0.1; 3]));
            rig.set(settings).radiance(&scene, &camera, SIZE);
            edit(&mut scene, card, |it| it.world_from_mesh.translation.x += 0.013);
            rig.render_next_radiance(&scene, &[camera.clone().into()], SIZE).unwrap()
        });
        assert_same(&blended, &opaque, settings);
    }
}
