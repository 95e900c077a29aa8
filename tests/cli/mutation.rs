//! Valid inputs, damaged at random from a fixed seed. Each must be refused by name, or open and draw under validation.

use std::path::Path;

use fastrand::Rng;
use lightloop::{
    glam::Vec3,
    import::{Config, ImportOptions, Imported, load_cube, load_gltf, load_ies},
    scene::{Camera, Scene},
    settings::Settings,
};
use serde_json::{Value, json};

use crate::{animation::rigged_square, files::*, geometry::packed_square, support::*};

const WORDS: [&str; 14] =
    ["0", "-1", "1", "3", "1e38", "1e-44", "nan", "inf", "65536", "4294967296", "", "\"\"", "[]", "\n"];

/// Whether it opened.
#[track_caller]
fn opened<T>(result: &lightloop::Result<T>, path: &Path) -> bool {
    let name = path.display().to_string();
    result.as_ref().inspect_err(|error| assert!(error.to_string().contains(&name), "{error}")).is_ok()
}

fn options() -> ImportOptions {
    with(ImportOptions::default(), |it| it.max_decoded_bytes = 64 << 20)
}

fn damage(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Object(all) if !all.is_empty() => {
            let key = rng.choice(all.keys().cloned().collect::<Vec<_>>()).unwrap();
            if rng.u8(..12) == 0 { drop(all.remove(&key)) } else { damage(&mut all[&key], rng) }
        }
        Value::Array(all) if !all.is_empty() => match (rng.usize(..all.len()), rng.u8(..12)) {
            (at, 0) => drop(all.remove(at)),
            (at, 1) => all.push(all[at].clone()),
            (at, _) => damage(&mut all[at], rng),
        },
        Value::String(uri) if uri.len() > 50 => {
            let at = rng.usize(40..uri.len() - 2);
            uri.replace_range(at..=at, rng.choice(["/", "A", "f", "8"]).unwrap());
        }
        Value::Number(_) if rng.bool() => *value = json!(rng.u8(..8)),
        _ => *value = serde_json::from_str(rng.choice(WORDS).unwrap()).unwrap_or_default(),
    }
}

#[test]
fn damaged_gltf_is_refused_or_draws() {
    let (folder, mut rng, mut rig) = (Folder::new(), Rng::with_seed(1), Rig::new());
    let lit = with(square(), |it| {
        (it["images"], it["textures"]) = (json!([{"uri": png([[9; 4]; 2])}]), json!([{"source": 0}]));
        it["materials"][0]["normalTexture"] = json!({"index": 0, "scale": 1, "texCoord": 0});
        it["nodes"][0] = json!({"mesh": 0, "scale": [1, 1, 1], "rotation": [0, 0, 0, 1], "extensions": {"KHR_lights_punctual": {"light": 0}}});
        let spot =
            json!({"type": "spot", "color": [1, 1, 1], "intensity": 2, "range": 5, "spot": {"outerConeAngle": 1}});
        it["extensions"] = json!({"KHR_lights_punctual": {"lights": [spot]}});
    });
    let (seeds, mut drawn) = ([lit, rigged_square(), packed_square()], 0);
    for round in 0..3000 {
        let document = with(seeds[round % 3].clone(), |it| (0..rng.u8(1..3)).for_each(|_| damage(it, &mut rng)));
        let path = folder.write("a.gltf", document.to_string());
        let result = load_gltf(&path, &options());
        if opened(&result, &path) {
            let Imported { mut scene, animator, .. } = result.unwrap();
            opened(&animator.apply(&mut scene, 2.0), &path);
            rig.frame(&scene, &Camera::look_at(Vec3::Z * 4.0, Vec3::ZERO, 1.0), [8, 8]);
            drawn += 1;
        }
    }
    assert!((300..2700).contains(&drawn), "{drawn}");
}

#[test]
fn no_truncation_or_changed_byte_of_a_glb_panics() {
    let (folder, mut rng) = (Folder::new(), Rng::with_seed(1));
    let whole = glb(&with(square(), |it| it["buffers"] = json!([{"byteLength": 92}])), &square_bytes());
    let opens = |bytes: &[u8]| {
        let path = folder.write("a.glb", bytes);
        opened(&load_gltf(&path, &options()), &path)
    };
    assert!((0..whole.len()).all(|length| !opens(&whole[..length])));
    let changed = (0..3000).filter(|_| {
        opens(&with(whole.clone(), |bytes| bytes[rng.usize(..whole.len())] = rng.choice(*b"0179-.e\0\xff").unwrap()))
    });
    assert!((1..3000).contains(&changed.count()));
}

#[test]
fn damaged_text_is_refused_or_opens() {
    let open_config = |path: &Path| {
        let config = Config::load(path);
        opened(&config, path)
            && config.is_ok_and(|config| {
                let (mut scene, camera) = (Scene::new(), Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0));
                Settings::default().apply(&config.settings).is_ok() && config.apply(&mut scene, &camera).is_ok()
            })
    };
    type Open<'a> = &'a dyn Fn(&Path) -> bool;
    let formats: [(&str, Open); 3] = [
        (include_str!("../../fuzz/seeds/ies/lamp.ies"), &|path| opened(&load_ies(path), path)),
        (include_str!("../../fuzz/seeds/cube/table.cube"), &|path| opened(&load_cube(path), path)),
        (include_str!("../../fuzz/seeds/settings/room.toml"), &open_config),
    ];
    let (folder, mut rng) = (Folder::new(), Rng::with_seed(1));
    for (text, opens) in formats {
        assert!(opens(&folder.write("input", text)), "{text}");
        let pieces: Vec<&str> = text.split_inclusive([' ', '\n']).collect();
        let survivors = (0..2000).filter(|_| {
            let (at, word) = (rng.usize(..pieces.len()), rng.choice(WORDS).unwrap());
            let end = &pieces[at][pieces[at].len() - 1..];
            opens(&folder.write("input", [&pieces[..at], &[word, end], &pieces[at + 1..]].concat().concat()))
        });
        assert!((1..2000).contains(&survivors.count()));
    }
}
