//! Textures and materials.

use std::ffi::c_char;

use bytemuck::CheckedBitPattern;
use lightloop::{
    glam::{Vec3, Vec4},
    scene::{Alpha, MAX_IMAGE_SIDE, Map, Maps, Material, Shading, Texels, Texture},
};

use crate::{
    arguments::{
        array, choice, flag_if, flags, given, handle, id_of, meant, one, room, sized, text, text_if_any, to_fill,
    },
    scene::{edit, inspect, ll_scene},
    status::{Outcome, ll_status, refusal},
};

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ll_texture {
    pub id: u64,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ll_material {
    pub id: u64,
}

/// The bytes are not sRGB: for all maps but those of colour.
pub const LL_TEXTURE_LINEAR: u32 = 1;
/// It has no bytes, and shows what a view last drew into it.
pub const LL_TEXTURE_RENDERED: u32 = 2;

/// It repeats, and is filtered with mips.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_texture_desc {
    pub size: u32,
    /// LL_TEXTURE_ flags.
    pub flags: u32,
    pub width: u32,
    pub height: u32,
    /// RGBA, in rows from the top.
    pub bytes: *const u8,
}

#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(C)]
pub enum ll_alpha {
    LL_ALPHA_OPAQUE = 0,
    LL_ALPHA_MASK = 1,
    LL_ALPHA_BLEND = 2,
    LL_ALPHA_PREMULTIPLIED = 3,
    LL_ALPHA_ADDITIVE = 4,
}

pub const LL_MATERIAL_DOUBLE_SIDED: u32 = 1;
pub const LL_MATERIAL_UNLIT: u32 = 2;
/// Zeros in its colours, `metallic`, `roughness` and `alpha_cutoff` mean just that. Set it if you fade them.
pub const LL_MATERIAL_AS_GIVEN: u32 = 4;

/// As glTF's core material. A settings file can add any other layer to it, by its name.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_material_desc {
    pub size: u32,
    /// LL_MATERIAL_ flags.
    pub flags: u32,
    /// Null leaves it as it is, and is what ll_scene_get_material gives.
    pub name: *const c_char,
    /// With alpha. All zeros is white.
    pub base_color: [f32; 4],
    /// In nits. With a map, all zeros is 1.
    pub emissive: [f32; 3],
    /// With a map, 0 is 1.
    pub metallic: f32,
    /// 0 is 1.
    pub roughness: f32,
    /// An ll_alpha.
    pub alpha: u32,
    /// For LL_ALPHA_MASK. 0 is a half.
    pub alpha_cutoff: f32,
    /// 0 is 1.5.
    pub ior: f32,
    pub base_color_map: ll_texture,
    pub metallic_roughness_map: ll_texture,
    pub normal_map: ll_texture,
    pub occlusion_map: ll_texture,
    pub emissive_map: ll_texture,
}
sized!(ll_texture_desc.bytes, ll_material_desc.emissive_map);

unsafe fn texture_of(desc: *const ll_texture_desc) -> Outcome<Texture> {
    // SAFETY: the crate's rule.
    let desc @ ll_texture_desc { width, height, .. } = unsafe { one(desc, "desc") }?;
    if width.max(height) > MAX_IMAGE_SIDE {
        return Err(refusal(format!("a texture's sides are at most {MAX_IMAGE_SIDE}, not {width}x{height}")));
    }
    // SAFETY: the same.
    let bytes = || unsafe { array(desc.bytes, width as usize * height as usize * 4, "desc.bytes") }.map(Into::into);
    let texels = match flags(desc.flags, [LL_TEXTURE_LINEAR, LL_TEXTURE_RENDERED], "desc.flags")? {
        [_, true] => Texels::Rendered,
        [true, _] => Texels::Linear(bytes()?),
        _ => Texels::Srgb(bytes()?),
    };
    Ok(Texture::new([width, height], texels))
}

/// What a description has no field for stays as it is in `material`.
unsafe fn material_of(desc: *const ll_material_desc, mut material: Material) -> Outcome<Material> {
    // SAFETY: the crate's rule.
    let desc = unsafe { one(desc, "desc") }?;
    // SAFETY: the same.
    material.name = unsafe { text_if_any(desc.name, "desc.name") }?.map_or(material.name, Into::into);
    let known = [LL_MATERIAL_DOUBLE_SIDED, LL_MATERIAL_UNLIT, LL_MATERIAL_AS_GIVEN];
    let [is_double_sided, is_unlit, is_as_given] = flags(desc.flags, known, "desc.flags")?;
    let lit = if material.shading == Shading::Unlit { Shading::Standard } else { material.shading };
    (material.double_sided, material.shading) = (is_double_sided, if is_unlit { Shading::Unlit } else { lit });
    material.base_color = meant(desc.base_color, is_as_given).map_or(Vec4::ONE, Into::into);
    // A factor of 0 would cancel its map.
    material.emissive = meant(desc.emissive, is_as_given || desc.emissive_map.id == 0).map_or(Vec3::ONE, Into::into);
    material.metallic = meant(desc.metallic, is_as_given || desc.metallic_roughness_map.id == 0).unwrap_or(1.0);
    material.roughness = meant(desc.roughness, is_as_given).unwrap_or(1.0);
    material.ior = given(desc.ior).unwrap_or(Material::default().ior);
    material.alpha = match choice(desc.alpha)? {
        ll_alpha::LL_ALPHA_OPAQUE => Alpha::Opaque,
        ll_alpha::LL_ALPHA_MASK => Alpha::Mask(meant(desc.alpha_cutoff, is_as_given).unwrap_or(0.5)),
        ll_alpha::LL_ALPHA_BLEND => Alpha::Blend,
        ll_alpha::LL_ALPHA_PREMULTIPLIED => Alpha::Premultiplied,
        ll_alpha::LL_ALPHA_ADDITIVE => Alpha::Additive,
    };
    let textures =
        [desc.base_color_map, desc.metallic_roughness_map, desc.normal_map, desc.occlusion_map, desc.emissive_map];
    for (map, texture) in core_maps(&mut material.maps).into_iter().zip(textures) {
        *map = given(texture.id).map(|id| {
            let mut kept = map.unwrap_or(handle(id).into());
            kept.texture = handle(id);
            kept
        });
    }
    Ok(material)
}

/// In the order of the description's fields.
fn core_maps(maps: &mut Maps) -> [&mut Option<Map>; 5] {
    [&mut maps.base_color, &mut maps.metallic_roughness, &mut maps.normal, &mut maps.occlusion, &mut maps.emissive]
}

fn desc_of(material: &Material) -> ll_material_desc {
    let (alpha, alpha_cutoff) = match material.alpha {
        Alpha::Mask(cutoff) => (ll_alpha::LL_ALPHA_MASK, cutoff),
        Alpha::Blend => (ll_alpha::LL_ALPHA_BLEND, 0.5),
        Alpha::Premultiplied => (ll_alpha::LL_ALPHA_PREMULTIPLIED, 0.5),
        Alpha::Additive => (ll_alpha::LL_ALPHA_ADDITIVE, 0.5),
        _ => (ll_alpha::LL_ALPHA_OPAQUE, 0.5),
    };
    let [base_color_map, metallic_roughness_map, normal_map, occlusion_map, emissive_map] =
        core_maps(&mut { material.maps }).map(|map| ll_texture { id: map.map_or(0, |it| id_of(it.texture)) });
    ll_material_desc {
        size: 0,
        flags: LL_MATERIAL_AS_GIVEN
            | flag_if(material.double_sided, LL_MATERIAL_DOUBLE_SIDED)
            | flag_if(material.shading == Shading::Unlit, LL_MATERIAL_UNLIT),
        name: std::ptr::null(),
        base_color: material.base_color.into(),
        emissive: material.emissive.into(),
        metallic: material.metallic,
        roughness: material.roughness,
        alpha: alpha as u32,
        alpha_cutoff,
        ior: material.ior,
        base_color_map,
        metallic_roughness_map,
        normal_map,
        occlusion_map,
        emissive_map,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_add_texture(
    scene: ll_scene,
    desc: *const ll_texture_desc,
    texture: *mut ll_texture,
) -> ll_status {
    // SAFETY: the crate's rule.
    edit(scene, |scene| unsafe {
        let answer = room(texture, 1, "texture")?;
        answer(&[ll_texture { id: id_of(scene.add_texture(texture_of(desc)?)?) }]);
        Ok(())
    })
}

/// Replaces its pixels, at any size. The wrapping and filters that a file gave it stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_set_texture(
    scene: ll_scene,
    texture: ll_texture,
    desc: *const ll_texture_desc,
) -> ll_status {
    edit(scene, |scene| {
        // SAFETY: the crate's rule.
        let (mut new, old) = (unsafe { texture_of(desc) }?, scene.texture(handle(texture.id))?);
        (new.name, new.sampler) = (old.name.clone(), old.sampler);
        Ok(scene.set_texture(handle(texture.id), new)?)
    })
}

/// It fails while a material uses it.
#[unsafe(no_mangle)]
pub extern "C" fn ll_scene_remove_texture(scene: ll_scene, texture: ll_texture) -> ll_status {
    edit(scene, |scene| Ok(scene.remove_texture(handle(texture.id)).map(drop)?))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_add_material(
    scene: ll_scene,
    desc: *const ll_material_desc,
    material: *mut ll_material,
) -> ll_status {
    // SAFETY: the crate's rule.
    edit(scene, |scene| unsafe {
        let answer = room(material, 1, "material")?;
        answer(&[ll_material { id: id_of(scene.add_material(material_of(desc, Material::default())?)?) }]);
        Ok(())
    })
}

/// The first of this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_find_material(
    scene: ll_scene,
    name: *const c_char,
    material: *mut ll_material,
) -> ll_status {
    inspect(scene, |scene| {
        // SAFETY: the crate's rule.
        let (answer, name) = unsafe { (room(material, 1, "material")?, text(name, "name")?) };
        let found = scene.materials().find(|(_, it)| it.name == name);
        let (found, _) = found.ok_or_else(|| refusal(format!("the scene has no material named {name:?}")))?;
        answer(&[ll_material { id: id_of(found) }]);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_get_material(
    scene: ll_scene,
    material: ll_material,
    desc: *mut ll_material_desc,
) -> ll_status {
    inspect(scene, |scene| {
        // SAFETY: the crate's rule.
        let answer = unsafe { to_fill(desc, "desc") }?;
        answer(desc_of(scene.material(handle(material.id))?));
        Ok(())
    })
}

/// What a file gave it and the struct has no field for, such as a clear coat, stays. One that has been unlit
/// returns to glTF's shading, whichever it had.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_set_material(
    scene: ll_scene,
    material: ll_material,
    desc: *const ll_material_desc,
) -> ll_status {
    edit(scene, |scene| {
        // SAFETY: the crate's rule.
        let changed = unsafe { material_of(desc, scene.material(handle(material.id))?.clone()) }?;
        Ok(scene.set_material(handle(material.id), changed)?)
    })
}

/// It fails while an instance uses it.
#[unsafe(no_mangle)]
pub extern "C" fn ll_scene_remove_material(scene: ll_scene, material: ll_material) -> ll_status {
    edit(scene, |scene| Ok(scene.remove_material(handle(material.id)).map(drop)?))
}
