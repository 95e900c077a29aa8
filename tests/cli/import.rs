//! Reading glTF.

use lightloop::{
    glam::{Quat, Vec3, vec3},
    import::{ImportOptions, Imported, load_gltf},
    scene::{Alpha, Camera, Filter, Light, Material, Mesh, Projection, Scene, Texels, Wrap},
};
use serde_json::{Value, json};

use crate::{files::*, support::*};

#[test]
fn scaled_camera_and_light_nodes_render_as_the_same_scene_built_by_hand() {
    let turn = Quat::from_rotation_x(0.2);
    let document = with(square(), |it| {
        it["scenes"][0]["nodes"] = json!([0]);
        it["nodes"] = json!([
            {"translation": [100, 0, 0], "scale": [2, 2, 2], "children": [1, 2, 3, 4]},
            {"mesh": 0, "matrix": [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]},
            {"camera": 0, "translation": [0, -0.4, 2], "rotation": turn, "scale": [3, 0.1, 7]},
            {"translation": [0.5, 0, 1], "rotation": turn, "scale": [0.01, 5, 0.01], "extensions": {"KHR_lights_punctual": {"light": 0}}},
            {"translation": [-0.6, 0, 0.3], "scale": [0, 0, 0], "extensions": {"KHR_lights_punctual": {"light": 1}}}
        ]);
        it["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 0.7, "znear": 0.1, "aspectRatio": 9}}]);
        it["extensions"] = json!({"KHR_lights_punctual": {"lights": [
            {"type": "spot", "intensity": 9, "range": 4, "spot": {"innerConeAngle": 0.2, "outerConeAngle": 0.5}},
            {"type": "point", "color": [0.2, 0.5, 1], "range": 1.5}
        ]}});
    });
    let mut scene = Scene::new();
    add(&mut scene, Mesh::quad(), Material::new(vec3(0.8, 0.4, 0.2), 0.0, 1.0), placed(Vec3::X * 100.0, [4.0; 3]));
    scene
        .add_light(Light::point(vec3(101.0, 0.0, 2.0), Vec3::ONE, 9.0, Some(4.0)).into_spot(
            turn * Vec3::NEG_Z,
            0.2,
            0.5,
        ))
        .unwrap();
    scene.add_light(Light::point(vec3(98.8, 0.0, 0.6), vec3(0.2, 0.5, 1.0), 1.0, Some(1.5))).unwrap();
    let eye = vec3(100.0, -0.8, 4.0);
    let expected = reference::render(&scene, &Camera::look_at(eye, eye + turn * Vec3::NEG_Z, 0.7), [200, 150]);

    let folder = Folder::new();
    folder.write("nodes.gltf", document.to_string());
    let picture = Rig::new().radiance(&Scene::new(), &Camera::look_at(eye, Vec3::ZERO, 1.0), [200, 150]);
    let pictures = ["none", "fptl", "cluster"].map(|lists| {
        let pixels =
            folder.render("out.exr", &format!("nodes.gltf --size 200x150 --preset bare --light-lists {lists}"));
        with(picture.clone(), |it| it.pixels = pixels.iter().map(|pixel| pixel.extend(1.0).into()).collect())
    });
    assert!(agreement(&pictures[0], &expected) >= 0.997 && mean(&pictures[0]) > 0.01);
    pictures[1..].iter().for_each(|picture| assert_same(picture, &pictures[0], "lists"));
}

#[test]
fn buffers_come_from_a_glb_a_file_or_a_data_uri() {
    let folder = Folder::new();
    folder.write("my data.bin", square_bytes());
    // A GLB may have chunks that a reader does not know, and some writers pad its JSON with zeros.
    let odd = with(glb(&square(), b"data"), |it| {
        let end = it.len() - 12;
        it[end + 4..end + 8].copy_from_slice(b"XTRA");
        it[..end].iter_mut().rev().take_while(|byte| **byte == b' ').for_each(|byte| *byte = 0);
    });
    let paths = [
        folder.write("odd.glb", odd),
        folder.write("a.glb", glb(&with(square(), |it| it["buffers"] = json!([{"byteLength": 92}])), &square_bytes())),
        folder.write("b.gltf", with(square(), |it| it["buffers"][0]["uri"] = json!("my%20data.bin")).to_string()),
        folder.write("d.gltf", with(square(), |it| it["accessors"][2]["count"] = json!(6.0)).to_string()),
        folder.write("c.GLTF", format!("\u{feff}{}", square())),
    ];
    for path in paths {
        let scene = load_gltf(path, &ImportOptions::default()).unwrap().scene;
        let mesh = scene.meshes().next().unwrap().1;
        assert_eq!(
            (scene.bounds().unwrap().size(), mesh.indices.len(), mesh.normals[0]),
            (vec3(2.0, 2.0, 0.0), 6, Vec3::Z)
        );
    }
}

#[test]
fn materials_maps_samplers_and_tangents() {
    let document = with(square(), |it| {
        it["images"] = json!([{"uri": png([[1, 2, 3, 4], [5, 6, 7, 8]])}, {"uri": "absent.png"}]);
        it["samplers"] = json!([{"magFilter": 9728, "minFilter": 9729, "wrapS": 33648, "wrapT": 33071}]);
        it["textures"] = json!([{"source": 0, "sampler": 0}, {"source": 1}]);
        it["materials"][0] = json!({
            "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "metallicRoughnessTexture": {"index": 0}},
            "normalTexture": {"index": 0, "scale": 0.5}, "occlusionTexture": {"index": 0, "texCoord": 1, "strength": 0.25},
            "emissiveTexture": {"index": 1}, "emissiveFactor": [1, 0, 0], "alphaMode": "BLEND", "doubleSided": true
        });
        it["extensionsUsed"] = json!(["VENDOR_mystery"]);
    });
    let Imported { scene, warnings, .. } = load(&document).unwrap();
    let material = scene.materials().next().unwrap().1;
    assert_eq!((material.normal_scale, material.occlusion_strength, material.double_sided), (0.5, 0.25, true));
    assert_eq!((material.maps.occlusion.unwrap().uv_set, material.maps.emissive), (1, None));
    assert_ne!(material.alpha, Alpha::Opaque);
    let [color, normal] =
        [material.maps.base_color, material.maps.normal].map(|map| scene.texture(map.unwrap().texture).unwrap());
    assert_eq!(
        (&color.texels, &normal.texels),
        (&Texels::Srgb([1, 2, 3, 4, 5, 6, 7, 8].into()), &Texels::Linear([1, 2, 3, 4, 5, 6, 7, 8].into()))
    );
    assert_eq!(
        (color.sampler.magnify, color.sampler.mips, color.sampler.wrap),
        (Filter::Nearest, None, [Wrap::Mirror, Wrap::Clamp])
    );
    // U runs along +X and V down the square, so the bitangent, which points up the texture, is +Y.
    assert!(scene.meshes().next().unwrap().1.tangents.iter().all(|&tangent| tangent == Vec3::X.extend(1.0)));
    for cause in ["VENDOR_mystery", "absent.png"] {
        assert_eq!(warnings.iter().filter(|warning| warning.contains(cause)).count(), 1, "{warnings:?}");
    }
}

#[test]
fn cameras_keep_their_lenses_and_order() {
    let document = with(square(), |it| {
        it["scenes"][0]["nodes"] = json!([0, 1]);
        it["nodes"] = json!([{"camera": 1, "name": "plan"}, {"camera": 0}]);
        it["cameras"] = json!([
            {"name": "first", "type": "perspective", "perspective": {"yfov": 1, "znear": 0.5, "zfar": 9}},
            {"type": "orthographic", "orthographic": {"xmag": 4, "ymag": 2, "znear": 0, "zfar": 7}}
        ]);
    });
    let scene = load(&document).unwrap().scene;
    assert_eq!(
        scene.find_camera("0").unwrap().projection,
        Projection::Perspective { yfov: 1.0, near: 0.5, far: Some(9.0) }
    );
    assert_eq!(
        scene.find_camera("plan").unwrap().projection,
        Projection::Orthographic { half_height: 2.0, near: 0.0, far: 7.0 }
    );
}

#[test]
fn broken_files_are_refused_by_name_and_element() {
    type Damage = fn(&mut Value);
    let cases: [(Damage, &str); 13] = [
        (|it| it["asset"]["version"] = json!("1.0"), "only 2.x"),
        (|it| it["extensionsRequired"] = json!(["VENDOR_mystery"]), "requires VENDOR_mystery"),
        (|it| it["nodes"][0]["children"] = json!([0]), "node 0 is its own ancestor"),
        (|it| it["nodes"][0]["mesh"] = json!(7), "there is no mesh 7"),
        (|it| it["nodes"][0]["scale"] = json!([1e39, 1, 1]), "node 0: an instance's transform is not finite"),
        (|it| it["meshes"][0]["primitives"][0]["material"] = json!(3), "mesh 0, primitive 0: there is no material 3"),
        (|it| it["accessors"][0]["count"] = json!(1000), "accessor 0: it needs"),
        (|it| it["accessors"][0]["count"] = json!(2), "index 3 is out of range"),
        (|it| it["bufferViews"][0]["byteOffset"] = json!(8), "buffer view 0 runs past"),
        (|it| it["buffers"][0]["byteLength"] = json!(999), "buffer 0 is cut short"),
        (|it| it["buffers"][0]["uri"] = json!("gone.bin"), "buffer 0: gone.bin"),
        (|it| it["buffers"][0]["uri"] = json!("../outside.bin"), "--allow-outside-files"),
        (|it| it["buffers"][0]["uri"] = json!("https://example.invalid/a.bin"), "never uses the network"),
    ];
    for (damage, cause) in cases {
        let error = load(&with(square(), damage)).unwrap_err().to_string();
        assert!(error.contains("model.gltf: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn material_extensions_are_read_with_their_maps_and_defaults() {
    let moved = json!({"index": 0, "extensions": {"KHR_texture_transform": {"offset": [0.5, 0], "rotation": std::f32::consts::FRAC_PI_2, "scale": [2, 3], "texCoord": 1}}});
    let extensions = [
        ("anisotropy", json!({"anisotropyStrength": 0.1, "anisotropyRotation": 0.2})),
        ("clearcoat", json!({"clearcoatFactor": 0.3, "clearcoatNormalTexture": {"index": 0, "scale": 2}})),
        ("iridescence", json!({"iridescenceFactor": 0.4, "iridescenceThicknessMaximum": 900})),
        ("sheen", json!({"sheenColorFactor": [0, 0, 0], "sheenColorTexture": {"index": 0}})),
        ("specular", json!({"specularFactor": 0.5, "specularColorTexture": moved})),
        ("ior", json!({"ior": 0})),
        ("transmission", json!({"transmissionFactor": 0.6})),
        ("dispersion", json!({"dispersion": 0.7})),
        ("volume", json!({"thicknessFactor": 0.8, "attenuationDistance": 9})),
        (
            "diffuse_transmission",
            json!({"diffuseTransmissionFactor": 0.9, "diffuseTransmissionColorFactor": [1, 0, 0]}),
        ),
        ("emissive_strength", json!({"emissiveStrength": 8})),
    ];
    let glossy = json!({"diffuseFactor": [1, 0, 0, 1], "specularFactor": [0, 1, 0], "glossinessFactor": 0.75});
    let mut document = with(square(), |it| {
        (it["images"], it["textures"]) = (json!([{"uri": png([[9; 4]; 2])}]), json!([{"source": 0}]));
        it["materials"] = json!([{"emissiveFactor": [0.5, 0, 0]}, {"alphaMode": "BLEND", "extensions": {"KHR_materials_pbrSpecularGlossiness": glossy}}]);
        it["extensionsRequired"] = extensions.iter().map(|(name, _)| format!("KHR_materials_{name}")).collect();
        for (name, value) in extensions {
            it["materials"][0]["extensions"][format!("KHR_materials_{name}")] = value;
        }
    });
    let scene = load(&document).unwrap().scene;
    let [it, old] = [0, 1].map(|index| scene.materials().nth(index).unwrap().1);
    let (brushed, coat, film, glass) =
        (it.anisotropy.unwrap(), it.clear_coat.unwrap(), it.iridescence.unwrap(), it.transmission.unwrap());
    let factors = [
        brushed.strength,
        brushed.rotation,
        coat.strength,
        film.strength,
        it.specular_strength,
        glass.strength,
        glass.dispersion,
        it.body.thickness,
        it.translucency.unwrap().strength,
    ];
    assert_eq!(factors, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]);
    assert_eq!(
        (film.thickness, film.ior, coat.normal_scale, it.ior, it.emissive.x),
        ([100.0, 900.0], 1.3, 2.0, 1000.0, 4.0)
    );
    assert_eq!((it.sheen, it.maps.sheen_color, it.maps.clear_coat_normal.is_some()), (None, None, true));
    // A quarter turn takes +U to -V.
    let map = it.maps.specular_color.unwrap();
    assert!(map.uv_set == 1 && map.transform.transform_point2([1.0, 0.0].into()).distance([0.5, -2.0].into()) < 1e-5);
    assert_eq!(
        (old.shading, old.alpha, old.specular_color, old.roughness),
        (lightloop::scene::Shading::SpecularColor, Alpha::Blend, Vec3::Y, 0.25)
    );

    document["materials"][0]["extensions"]["KHR_materials_ior"]["ior"] = json!("high");
    assert!(load(&document).unwrap_err().to_string().contains("material 0: ior: invalid type"));
}

#[test]
fn names_are_found_as_exporters_spell_them_and_stay_in_the_folder() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("model/Mes données")).unwrap();
    for name in ["model/Mes données/箱.bin", "model/100%41.bin", "outside.bin"] {
        folder.write(name, square_bytes());
    }
    let open = |uri: &str, allow: bool| {
        let path = folder.write("model/a.gltf", with(square(), |it| it["buffers"][0]["uri"] = json!(uri)).to_string());
        load_gltf(path, &with(ImportOptions::default(), |it| it.allow_outside_files = allow))
    };
    for uri in [
        "Mes données/箱.bin",
        "Mes%20donn%C3%A9es/%E7%AE%B1.bin",
        ".\\MES DONNÉES\\箱.BIN",
        "100%41.bin",
        "Mes donne\u{301}es/箱.bin",
    ] {
        assert_eq!(open(uri, false).unwrap().scene.instances().count(), 1, "{uri}");
    }
    let mut outside =
        vec!["..\\outside.bin".into(), "%2e%2e/outside.bin".into(), folder.path("outside.bin").display().to_string()];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path("outside.bin"), folder.path("model/link.bin")).unwrap();
        outside.extend(["link.bin".into(), format!("file://{}", folder.path("outside.bin").display())]);
    }
    for uri in outside {
        assert!(open(&uri, false).unwrap_err().to_string().contains("--allow-outside-files"), "{uri}");
        open(&uri, true).unwrap();
    }
    assert!(open("\\\\server.invalid\\a.bin", true).unwrap_err().to_string().contains("never uses the network"));
}

#[test]
fn factors_rounded_past_their_range_are_clamped() {
    let document = with(square(), |it| {
        it["materials"][0] = json!({"emissiveFactor": [-1e-7, 0, 1], "alphaMode": "MASK", "alphaCutoff": -1e-7})
    });
    let scene = load(&document).unwrap().scene;
    let material = scene.materials().next().unwrap().1;
    assert_eq!((material.emissive, material.alpha), (Vec3::Z, Alpha::Mask(0.0)));
}

#[test]
fn an_image_with_an_empty_name_is_missing() {
    let document = with(square(), |it| {
        (it["images"], it["textures"]) = (json!([{"uri": ""}]), json!([{"source": 0}]));
        it["materials"][0]["normalTexture"] = json!({"index": 0});
    });
    assert!(load(&document).unwrap().warnings[0].contains("is missing"));
}

#[test]
fn a_webp_image_is_chosen_over_its_fallback() {
    let texels = [[10, 20, 30, 255], [40, 50, 60, 128]];
    let document = with(square(), |it| {
        it["images"] = json!([{"uri": png([[0; 4]; 2])}, {"uri": encoded(texels, image::ImageFormat::WebP)}]);
        it["textures"] = json!([{"source": 0, "extensions": {"EXT_texture_webp": {"source": 1}}}]);
        it["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": 0});
    });
    let scene = load(&document).unwrap().scene;
    assert_eq!(
        scene.textures().map(|(_, it)| it.texels.clone()).collect::<Vec<_>>(),
        [Texels::Srgb(texels.concat().into())]
    );
}

#[test]
fn absurd_claims_are_refused_before_they_are_met() {
    fn ktx2(it: &mut Value, side: u32, unpacked: u64) {
        let header = [
            &b"\xabKTX 20\xbb\r\n\x1a\n"[..],
            bytemuck::cast_slice(&[0, 1, side, side]),
            &[0; 68],
            &unpacked.to_le_bytes(),
        ]
        .concat();
        it["images"] = (0..20).map(|_| json!({"uri": data_uri(&header)})).collect();
        it["textures"] = (0..20).map(|at| json!({"source": at})).collect();
        it["materials"] =
            (0..20).map(|at| json!({"emissiveFactor": [1, 1, 1], "emissiveTexture": {"index": at}})).collect();
    }
    let cases: [(Change<Value>, &str); 13] = [
        (
            &|it| it["accessors"][2] = json!({"componentType": 5125, "count": 1u64 << 40, "type": "SCALAR"}),
            "triangles, and the limit is",
        ),
        (
            &|it| {
                it["accessors"][0] = json!({"componentType": 5126, "count": 3 << 27, "type": "VEC3"});
                it["meshes"][0]["primitives"][0] = json!({"attributes": {"POSITION": 0}});
            },
            "--max-decoded-mib",
        ),
        (&|it| it["accessors"][0] = json!({"componentType": 5126, "count": 1u64 << 31, "type": "VEC3"}), "has no data"),
        (&|it| ktx2(it, 1 << 30, 0), "sides must be 1 to 16384"),
        (&|it| ktx2(it, 16_384, 0), "--max-decoded-mib"),
        (&|it| ktx2(it, 4, 1 << 46), "bytes for 4x4 texels"),
        (&|it| it["materials"] = vec![json!({}); 1_500_000].into(), "--max-decoded-mib"),
        (
            &|it| it["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": 2}]),
            "accessor 2 has 6 elements for 4 vertices",
        ),
        (&|it| it["accessors"][1]["count"] = json!(3), "TEXCOORD_0: accessor 1 has 3 elements for 4 vertices"),
        (&|it| (it["asset"]["version"], it["nodes"]) = (json!("1.0"), json!({})), "it is glTF 1.0"),
        (&|it| it["asset"]["minVersion"] = json!("2.7"), "needs a reader of glTF 2.7"),
        (
            &|it| {
                let many = push(it, "accessors", json!({"componentType": 5126, "count": 1 << 25, "type": "VEC3"}));
                it["nodes"][0]["extensions"] =
                    json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": many}}});
            },
            "node 0: a scene holds at most",
        ),
        (&|it| it["nodes"] = chain(70_000), "more than 65536 levels deep"),
    ];
    for (claim, cause) in cases {
        let error = load(&with(square(), claim)).unwrap_err().to_string();
        assert!(error.contains("model.gltf: ") && error.contains(cause), "{error}");
    }
    let deep = load(&with(square(), |it| it["nodes"] = chain(60_000))).unwrap().scene;
    assert_eq!(deep.bounds().unwrap().center().z, 59_999.0);
    assert!(load_with(&square(), |it| it.max_decoded_bytes = 100).unwrap_err().to_string().contains("the limit is"));
}

/// Each node is a metre beyond its parent, and the last holds mesh 0.
fn chain(count: usize) -> Value {
    (1..count).map(|child| json!({"children": [child], "translation": [0, 0, 1]})).chain([json!({"mesh": 0})]).collect()
}
