//! What the tests share.

pub use std::{
    ffi::{CStr, CString},
    ptr::{null, null_mut},
};

pub use bytemuck::Zeroable;
pub use lightloop::{
    Device, DeviceOptions, Renderer,
    glam::{Affine3A, Mat4, Quat, Vec2, Vec3, vec2, vec3, vec4},
    scene::*,
    settings::{Overrides, Preset, Settings, View},
};
pub use lightloop_c::{ll_status::*, *};

pub const SIZE: [u32; 2] = [96, 48];

/// A struct as C's designated initialisers make it.
macro_rules! c {
    ($name:ident $(, $field:ident $(: $value:expr)?)* $(,)?) => {
        $name { size: size_of::<$name>() as u32, $($field $(: $value)?,)* ..Zeroable::zeroed() }
    };
}

pub fn last_error() -> String {
    unsafe { CStr::from_ptr(ll_last_error()) }.to_str().unwrap().into()
}

#[track_caller]
pub fn ok(status: ll_status) {
    assert_eq!(status, LL_OK, "{}", last_error());
}

#[track_caller]
pub fn refused(status: ll_status, cause: &str) {
    assert!(status == LL_ERROR_ARGUMENT && last_error().contains(cause), "{status:?}: {}", last_error());
}

#[track_caller]
pub fn made<T: Default>(make: impl FnOnce(*mut T) -> ll_status) -> T {
    let mut value = T::default();
    ok(make(&mut value));
    value
}

pub fn with<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

pub fn c_renderer() -> ll_renderer {
    let desc = c!(ll_renderer_desc, flags: LL_RENDERER_VALIDATE, preset: c"bare".as_ptr());
    made(|out| unsafe { ll_renderer_create(&desc, out) })
}

pub fn frame_of(scene: ll_scene, views: &[ll_view]) -> ll_frame {
    let (size, [width, height]) = (size_of::<ll_frame>() as u32, SIZE);
    ll_frame { size, scene, views: views.as_ptr(), view_count: views.len() as u32, width, height }
}

pub fn draw(renderer: ll_renderer, scene: ll_scene, views: &[ll_view]) -> Result<Vec<[f32; 4]>, ll_status> {
    let (mut pixels, kind) = (vec![[0.0; 4]; (SIZE[0] * SIZE[1]) as usize], ll_pixels::LL_PIXELS_STILL_RADIANCE as u32);
    match unsafe {
        ll_render_pixels(renderer, &frame_of(scene, views), kind, pixels.as_mut_ptr().cast(), pixels.len() * 16)
    } {
        LL_OK => Ok(pixels),
        status => Err(status),
    }
}

pub fn from_rust(overrides: &Overrides, scene: &Scene, views: &[View]) -> Vec<[f32; 4]> {
    let mut renderer = Renderer::new(Device::new(&DeviceOptions::default()).unwrap()).unwrap();
    renderer.set_settings(with(Settings::preset(Preset::Bare), |it| it.apply(overrides).unwrap())).unwrap();
    with(renderer.render_radiance(scene, views, SIZE).unwrap().pixels, |it| assert!(it.iter().any(|it| it[0] > 0.01)))
}

pub fn light_count(scene: ll_scene) -> usize {
    made(|count| unsafe { ll_scene_lights(scene, null_mut(), count) })
}

/// A textured floor and a blended cube, in both languages.
pub fn furnished() -> (ll_scene, Scene) {
    let (c_scene, mut scene) = (made(|out| unsafe { ll_scene_create(out) }), Scene::new());
    let bytes = [255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 255];
    let corners = [vec3(-4.0, 0.0, 4.0), vec3(4.0, 0.0, 4.0), vec3(4.0, 0.0, -4.0), vec3(-4.0, 0.0, -4.0)];
    let (indices, uvs) = ([0, 1, 2, 0, 2, 3], [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO]);
    let place = Affine3A::from_rotation_translation(Quat::from_rotation_y(0.5), Vec3::Y);
    unsafe {
        let texture = c!(ll_texture_desc, width: 2, height: 2, bytes: bytes.as_ptr());
        let base_color_map = made(|out| ll_scene_add_texture(c_scene, &texture, out));
        let (positions, uvs) = (corners.as_ptr().cast(), uvs.as_ptr().cast());
        let floor = c!(ll_mesh_desc, vertex_count: 4, index_count: 6, indices: indices.as_ptr(), positions, uvs);
        let veil = c!(ll_material_desc, base_color: [0.2, 0.9, 0.4, 0.6], emissive: [0.1; 3], alpha: 2, metallic: 0.5, roughness: 0.3);
        let parts = [(floor, c!(ll_material_desc, roughness: 0.7, base_color_map)), (c!(ll_mesh_desc, shape: 1), veil)];
        let [_, cube] = parts.map(|(mesh, desc)| {
            let mesh = made(|out| ll_scene_add_mesh(c_scene, &mesh, out));
            let material = made(|out| ll_scene_add_material(c_scene, &c!(ll_material_desc), out));
            ok(ll_scene_set_material(c_scene, material, &desc));
            made(|out| ll_scene_add_instance(c_scene, &c!(ll_instance_desc, mesh, material), out))
        });
        ok(ll_scene_move_instance(c_scene, cube, Mat4::from(place).to_cols_array().as_ptr()));
    }
    let texture = scene.add_texture(Texture::new([2, 2], Texels::Srgb(bytes.into()))).unwrap();
    let floor = with(Mesh::new(corners.into(), indices.into()), |it| it.uvs[0] = uvs.into());
    let painted = with(Material::new(Vec3::ONE, 0.0, 0.7), |it| it.maps.base_color = Some(texture.into()));
    let veil = with(Material::new(Vec3::ONE, 0.5, 0.3), |it| {
        (it.base_color, it.emissive, it.alpha) = (vec4(0.2, 0.9, 0.4, 0.6), Vec3::splat(0.1), Alpha::Blend);
    });
    for (mesh, material, place) in [(floor, painted, Affine3A::IDENTITY), (Mesh::cube(), veil, place)] {
        let (mesh, material) = (scene.add_mesh(mesh).unwrap(), scene.add_material(material).unwrap());
        scene.add_instance(Instance::new(mesh, material, place)).unwrap();
    }
    (c_scene, scene)
}

/// Writes a file, and gives its path.
pub fn write_in(folder: &tempfile::TempDir, name: &str, contents: impl AsRef<[u8]>) -> CString {
    std::fs::write(folder.path().join(name), contents).unwrap();
    CString::new(folder.path().join(name).to_str().unwrap()).unwrap()
}
