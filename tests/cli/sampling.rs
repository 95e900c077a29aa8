//! Sampled lights, emissive light and the city, from the command line.

use lightloop::glam::Vec3;
use serde_json::json;

use crate::{bench::QUICK, files::*, support::*};

#[test]
fn bench_records_sampling_and_its_error_and_compare_keeps_modes_apart() {
    let (folder, load) = (Folder::new(), format!("{QUICK} hotel --lights 200"));
    let table = folder.run(&format!("{load} --sampling off,on --quality --json both.json --csv both.csv"));
    assert!(table.contains("error against the true picture") && table.contains("samples a pixel"), "{table}");
    let runs = folder.json("both.json")["runs"].clone();
    assert_eq!([0, 1].map(|at| &runs[at]["sampling"]), [&json!("off"), &json!("on")]);
    assert_eq!([0, 1].map(|at| &runs[at]["samples_per_pixel"]), [&json!(0), &json!(2)]);
    let [exact, sampled] = [0, 1].map(|at| runs[at]["quality"]["error"].as_f64().unwrap());
    // A list's order varies, and with it how a sum is rounded.
    assert!(exact < 1e-5 && (0.001..0.2).contains(&sampled), "{exact} and {sampled}");
    assert!(folder.read("both.csv").contains("sampling,samples_per_pixel,error,bias"));

    let only = |name: &str, run: usize, change: &dyn Fn(&mut serde_json::Value)| {
        let run = with(runs[run].clone(), change);
        folder.write(name, with(folder.json("both.json"), |it| it["runs"] = json!([run])).to_string());
    };
    only("off.json", 0, &|_| {});
    only("on.json", 1, &|_| {});
    only("auto.json", 0, &|run| run["sampling"] = json!("auto"));
    only("old.json", 0, &|run| _ = run.as_object_mut().unwrap().remove("sampling"));
    for pair in ["off.json on.json", "off.json auto.json", "old.json on.json"] {
        folder.refuses(&format!("compare {pair}"), 1, "different lighting.sampling");
    }
    for pair in ["old.json off.json", "auto.json old.json"] {
        assert!(folder.run(&format!("compare {pair}")).contains("200 lights"));
    }
}

#[test]
fn a_model_that_only_glows_is_lit_by_that_alone() {
    let folder = Folder::new();
    let model = with(square(), |it| {
        let (dark, lit) = (json!([0.0, 0.0, 0.0, 1.0]), json!([1.0, 0.0, 0.0]));
        let glowing =
            push(it, "materials", json!({"emissiveFactor": lit, "pbrMetallicRoughness": {"baseColorFactor": dark}}));
        let white = push(it, "materials", json!({"pbrMetallicRoughness": {"metallicFactor": 0.0}}));
        let copy = with(it["meshes"][0].clone(), |mesh| mesh["primitives"][0]["material"] = json!(glowing));
        it["meshes"][0]["primitives"][0]["material"] = json!(white);
        let mesh = push(it, "meshes", copy);
        let node = push(it, "nodes", json!({"mesh": mesh, "translation": [0, 0, 2], "rotation": [0, 1, 0, 0]}));
        it["scenes"][0]["nodes"].as_array_mut().unwrap().push(json!(node));
    });
    folder.write("lamp.gltf", model.to_string());
    let middle = |options: &str| {
        let view = "lamp.gltf --size 9x9 --eye 0,0,1 --target 0,0,0 --fov 5 --set sky.mode=off";
        folder.render("a.exr", &format!("{view} {options}"))[40]
    };
    // A square as wide as it is far away fills 0.239 of a surface's view.
    for options in
        ["--set lighting.emissive=true", "--preset high --set reflections.size=32 --set shadows.atlas_size=256"]
    {
        assert_near(middle(options), Vec3::X * 0.239, 0.06);
    }
    assert_eq!(middle(""), Vec3::ZERO);
}

#[test]
fn the_citys_traffic_moves_and_all_its_lights_cast() {
    let (folder, city) = (Folder::new(), "city --lights 2000 --size 64x36 --preset bare");
    let [now, later] = [0, 1].map(|time| folder.render("a.exr", &format!("{city} --time {time}")));
    assert!(mean_error(&later, &now) > 0.05);

    let (mut scene, city) = lightloop::scene::Scene::city().unwrap();
    let own = scene.light_count();
    city.light(&mut scene, &shadowing::casting(2000)).unwrap();
    assert!(
        (own, scene.light_count()) == (112, 2112)
            && scene.lights().all(|(_, it)| it.shadow.is_some() && it.range.is_none())
    );
}
