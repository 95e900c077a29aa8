//! KHR_animation_pointer, KHR_node_visibility and EXT_lights_ies.

use lightloop::{
    glam::{Vec3, vec3, vec4},
    import::Imported,
    scene::{LightShape, Projection, Scene},
};
use serde_json::{Value, json};

use crate::{files::*, support::*};

/// Adds an animation with keyframes at 1 and 3 seconds.
fn point_at(document: &mut Value, pointer: &str, interpolation: &str, output: usize) {
    let target = json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": pointer}}});
    let sampler =
        json!({"input": push_floats(document, &[[1.0], [3.0]]), "output": output, "interpolation": interpolation});
    push(document, "animations", json!({"samplers": [sampler], "channels": [{"sampler": 0, "target": target}]}));
}

fn blend<const N: usize>(document: &mut Value, pointer: &str, values: [[f32; N]; 2]) {
    let output = push_floats(document, &values);
    point_at(document, pointer, "LINEAR", output);
}

fn at_time(document: &Value, seconds: f32) -> Scene {
    let Imported { mut scene, animator, .. } = load(document).unwrap();
    animator.apply(&mut scene, seconds).unwrap();
    scene
}

/// The square under a parent, with a spot and a camera.
fn furnished() -> Value {
    with(square(), |it| {
        it["nodes"] = json!([
            {"children": [1, 2]},
            {"mesh": 0},
            {"camera": 0, "translation": [0, 0, 5], "extensions": {"KHR_lights_punctual": {"light": 0}}}
        ]);
        it["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}]);
        it["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {}}]}});
    })
}

#[test]
fn pointers_move_nodes_materials_lights_and_cameras() {
    let document = with(furnished(), |it| {
        blend(it, "/nodes/1/translation", [[0.0; 3], [4.0, 0.0, 0.0]]);
        blend(it, "/materials/0/pbrMetallicRoughness/baseColorFactor", [[0.0, 0.0, 0.0, 1.0], [1.0, 0.5, 0.0, 1.0]]);
        blend(it, "/materials/0/pbrMetallicRoughness/roughnessFactor", [[0.0], [0.5]]);
        blend(it, "/materials/0/emissiveFactor", [[0.0; 3], [0.0, 0.0, 1.0]]);
        blend(it, "/extensions/KHR_lights_punctual/lights/0/intensity", [[10.0], [30.0]]);
        blend(it, "/extensions/KHR_lights_punctual/lights/0/spot/outerConeAngle", [[0.25], [0.75]]);
        blend(it, "/cameras/0/perspective/yfov", [[0.5], [1.0]]);
    });
    let scene = at_time(&document, 2.0);
    let (instance, light) = (scene.instances().next().unwrap().1, scene.lights().next().unwrap().1);
    let material = scene.material(instance.material).unwrap();
    assert_eq!(instance.world_from_mesh.translation.x, 2.0);
    assert_eq!((material.base_color, material.roughness), (vec4(0.5, 0.25, 0.0, 1.0), 0.25));
    assert_eq!((material.emissive, material.metallic), (vec3(0.0, 0.0, 0.5), 0.0));
    assert_eq!((light.intensity, light.shape), (20.0, LightShape::Spot { inner_angle: 0.0, outer_angle: 0.5 }));
    assert!(matches!(scene.cameras[0].projection, Projection::Perspective { yfov: 0.75, .. }));
}

#[test]
fn a_hidden_node_hides_all_below_it_until_an_animation_shows_it() {
    let mut document = furnished();
    document["nodes"][0]["extensions"] = json!({"KHR_node_visibility": {"visible": false}});
    document["extensionsRequired"] = json!(["KHR_node_visibility"]);
    let mut rig = Rig::new();
    let mut shown = |scene: &Scene| {
        let is_drawn = mean(&rig.radiance(scene, &scene.cameras[0], [8, 8])) > 0.0;
        (is_drawn, scene.lights().any(|(_, light)| light.intensity > 0.0))
    };
    assert_eq!(shown(&at_time(&document, 0.0)), (false, false));
    let view = push_view(&mut document, &[0, 1]);
    let flags = json!({"bufferView": view, "componentType": 5121, "count": 2, "type": "SCALAR"});
    let flags = push(&mut document, "accessors", flags);
    point_at(&mut document, "/nodes/0/extensions/KHR_node_visibility/visible", "STEP", flags);
    assert_eq!([2.0, 3.0].map(|time| shown(&at_time(&document, time))), [(false, false), (true, true)]);
}

#[test]
fn a_profile_shines_down_its_nodes_minus_z_times_its_multiplier() {
    let ies = "IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 3 1 1 2 0 0 0\n1 1 10\n0 90 180\n0\n200 100 0\n";
    let document = with(square(), |it| {
        it["extensions"] = json!({"EXT_lights_ies": {"lights": [{"uri": data_uri(ies.as_bytes())}]}});
        let light = json!({"light": 0, "multiplier": 0.5, "color": [1, 1, 0]});
        push(it, "nodes", json!({"translation": [0, 0, 2], "extensions": {"EXT_lights_ies": light}}));
        it["scenes"][0]["nodes"] = json!([0, 1]);
    });
    let (scene, camera) = (load(&document).unwrap().scene, lightloop::scene::Camera::look_at(Vec3::Z, Vec3::ZERO, 0.1));
    let plain = with(load(&square()).unwrap().scene, |it| {
        it.add_light(lightloop::scene::Light::point(Vec3::Z * 2.0, vec3(1.0, 1.0, 0.0), 100.0, None)).unwrap();
    });
    let mut rig = Rig::new();
    let [found, expected] = [&scene, &plain].map(|it| middle(&rig.radiance(it, &camera, [1, 1])));
    assert_near(found, expected, 0.02);
}
