//! Textures and materials.

use std::ffi::c_char;

use bytemuck::CheckedBitPattern;
use lightloop::{
    glam::Vec4,
    scene::{Alpha, MAX_IMAGE_SIDE, Material, Shading, Texels, Texture},
};

use crate::{
    arguments::{array, choice, flags, given, handle, id_of, one, room, sized, text_if_any},
    scene::{edit, ll_scene},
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

/// As glTF's core material. A settings file can add any other layer to it, by its name.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_material_desc {
    pub size: u32,
    /// LL_MATERIAL_ flags.
    pub flags: u32,
    /// May be null.
    pub name: *const c_char,
    /// With alpha. All zeros is white.
    pub base_color: [f32; 4],
    /// In nits.
    pub emissive: [f32; 3],
    pub metallic: f32,
    /// 0 is a polish.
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

unsafe fn material_of(desc: *const ll_material_desc) -> Outcome<Material> {
    // SAFETY: the crate's rule.
    let (desc, mut material) = (unsafe { one(desc, "desc") }?, Material::default());
    // SAFETY: the same.
    material.name = unsafe { text_if_any(desc.name, "desc.name") }?.unwrap_or_default().into();
    let [is_double_sided, is_unlit] = flags(desc.flags, [LL_MATERIAL_DOUBLE_SIDED, LL_MATERIAL_UNLIT], "desc.flags")?;
    (material.double_sided, material.shading) =
        (is_double_sided, if is_unlit { Shading::Unlit } else { Shading::Standard });
    (material.base_color, material.emissive) =
        (given(desc.base_color).map_or(Vec4::ONE, Into::into), desc.emissive.into());
    (material.metallic, material.roughness) = (desc.metallic, desc.roughness);
    material.ior = given(desc.ior).unwrap_or(material.ior);
    material.alpha = match choice(desc.alpha)? {
        ll_alpha::LL_ALPHA_OPAQUE => Alpha::Opaque,
        ll_alpha::LL_ALPHA_MASK => Alpha::Mask(given(desc.alpha_cutoff).unwrap_or(0.5)),
        ll_alpha::LL_ALPHA_BLEND => Alpha::Blend,
        ll_alpha::LL_ALPHA_PREMULTIPLIED => Alpha::Premultiplied,
        ll_alpha::LL_ALPHA_ADDITIVE => Alpha::Additive,
    };
    let (map, maps) = (|texture: ll_texture| given(texture.id).map(|id| handle(id).into()), &mut material.maps);
    (maps.base_color, maps.metallic_roughness) = (map(desc.base_color_map), map(desc.metallic_roughness_map));
    (maps.normal, maps.occlusion, maps.emissive) =
        (map(desc.normal_map), map(desc.occlusion_map), map(desc.emissive_map));
    Ok(material)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_add_texture(
    scene: ll_scene,
    desc: *const ll_texture_desc,
    texture: *mut ll_texture,
) -> ll_status {
    // SAFETY: the crate's rule.
    edit(scene, |scene| unsafe {
        let (answer, desc @ ll_texture_desc { width, height, .. }) = (room(texture, 1, "texture")?, one(desc, "desc")?);
        if width.max(height) > MAX_IMAGE_SIDE {
            return Err(refusal(format!("a texture's sides are at most {MAX_IMAGE_SIDE}, not {width}x{height}")));
        }
        let bytes = || array(desc.bytes, width as usize * height as usize * 4, "desc.bytes").map(Into::into);
        let texels = match flags(desc.flags, [LL_TEXTURE_LINEAR, LL_TEXTURE_RENDERED], "desc.flags")? {
            [_, true] => Texels::Rendered,
            [true, _] => Texels::Linear(bytes()?),
            _ => Texels::Srgb(bytes()?),
        };
        answer(&[ll_texture { id: id_of(scene.add_texture(Texture::new([width, height], texels))?) }]);
        Ok(())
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
        answer(&[ll_material { id: id_of(scene.add_material(material_of(desc)?)?) }]);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_set_material(
    scene: ll_scene,
    material: ll_material,
    desc: *const ll_material_desc,
) -> ll_status {
    // SAFETY: the crate's rule.
    edit(scene, |scene| Ok(scene.set_material(handle(material.id), unsafe { material_of(desc) }?)?))
}

/// It fails while an instance uses it.
#[unsafe(no_mangle)]
pub extern "C" fn ll_scene_remove_material(scene: ll_scene, material: ll_material) -> ll_status {
    edit(scene, |scene| Ok(scene.remove_material(handle(material.id)).map(drop)?))
}
