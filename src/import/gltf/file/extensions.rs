//! The extensions that Lightloop reads.

pub(crate) const DRACO: &str = "KHR_draco_mesh_compression";
pub(crate) const IES: &str = "EXT_lights_ies";
pub(crate) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub(crate) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
pub(crate) const VARIANTS: &str = "KHR_materials_variants";

const SUPPORTED: &[&str] = &[
    "KHR_animation_pointer",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    "KHR_texture_basisu",
    "EXT_texture_webp",
    "MSFT_lod",
    DRACO,
    IES,
    MESHOPT[0],
    MESHOPT[1],
    INSTANCING,
    VARIANTS,
];

pub(crate) fn is_supported(extension: &str) -> bool {
    SUPPORTED.contains(&extension)
}
