//! What a frame shows.

use std::ffi::c_char;

use bytemuck::{CheckedBitPattern, Zeroable};
use lightloop::{
    glam::{Quat, Vec3},
    scene::{Camera, Projection, Scene},
    settings::{Clear, Eye, Overrides, View, Viewport},
};

use crate::{
    arguments::{choice, flags, given, handle, several, sized, text, text_if_any, to_fill},
    materials::ll_texture,
    scene::{Stage, inspect, ll_scene},
    status::{Outcome, ll_status, refusal},
};

/// One eye, as an XrView gives it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_eye {
    pub size: u32,
    /// In the axes of the view's camera.
    pub position: [f32; 3],
    /// A quaternion, as X, Y, Z and W. All zeros is no turn.
    pub rotation: [f32; 4],
    /// As in ll_view. All zeros is the view's lens.
    pub fov: [f32; 4],
}

#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(C)]
pub enum ll_clear {
    /// The sky; for an overlay, depth alone.
    LL_CLEAR_DEFAULT = 0,
    LL_CLEAR_COLOR = 1,
    /// Keeps the colour beneath.
    LL_CLEAR_DEPTH = 2,
    /// Keeps its depth too.
    LL_CLEAR_NOTHING = 3,
}

/// The frame does not follow from the last, so history is dropped.
pub const LL_VIEW_CUT: u32 = 1;
/// Lends its depth, normals and light lists: see ll_renderer_hold_exports.
pub const LL_VIEW_EXPORT: u32 = 2;

/// A camera, and where and how it is drawn. Views are drawn in order.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_view {
    pub size: u32,
    /// LL_VIEW_ flags.
    pub flags: u32,
    /// The name or index of one of the scene's cameras, in place of the next three fields, or null.
    pub camera: *const c_char,
    pub position: [f32; 3],
    /// The point that it looks at, unless it has a rotation. If that is its position, it looks along -Z.
    pub target: [f32; 3],
    /// A quaternion, as X, Y, Z and W.
    pub rotation: [f32; 4],
    /// The vertical field of view. 0 is the scene camera's, or 60 degrees.
    pub yfov: f32,
    /// In place of that: an XrFovf, which is the angles of the left, right, upper and lower sides.
    pub fov: [f32; 4],
    /// In place of either: half the height of an orthographic view, which needs a far plane.
    pub half_height: f32,
    /// 0 is the scene camera's, or suits the distance to the target.
    pub near_plane: f32,
    /// 0 is the scene camera's, or none.
    pub far_plane: f32,
    /// Left, top, width and height, as shares of the target. All zeros is all of it.
    pub viewport: [f32; 4],
    /// An ll_clear.
    pub clear: u32,
    pub clear_color: [f32; 3],
    /// A bit for each layer. It shows an instance unless all of that one's are here.
    pub hidden_layers: u32,
    /// Makes it stereo, with parallel eyes this far apart. They take the halves of the viewport, or an image's two layers.
    pub eye_distance: f32,
    /// In place of that: a left and a right eye, or null.
    pub eyes: *const ll_eye,
    /// Settings for this view alone, as TOML, or null.
    pub settings: *const c_char,
    /// One made with LL_TEXTURE_RENDERED, to draw to in place of the target.
    pub texture: ll_texture,
    /// Views drawn over this one before it is exposed.
    pub overlays: *const ll_view,
    pub overlay_count: usize,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_frame {
    pub size: u32,
    /// With none, the frame has the views of the scene's settings file, or its first camera, or one that sees all of it.
    pub view_count: u32,
    pub views: *const ll_view,
    pub scene: ll_scene,
    /// Of the target, in pixels.
    pub width: u32,
    pub height: u32,
}
sized!(ll_eye.fov, ll_view.overlay_count, ll_frame.height);

pub(crate) unsafe fn views_of(frame: &ll_frame, stage: &Stage) -> Outcome<Vec<View>> {
    match frame.view_count as usize {
        0 if stage.views.is_empty() => {
            Ok(vec![stage.main_camera(frame.width as f32 / frame.height.max(1) as f32).into()])
        }
        0 => Ok(stage.views.clone()),
        // SAFETY: the crate's rule.
        count => unsafe {
            several(frame.views, count, "frame.views")?.iter().map(|it| view_of(it, &stage.scene, false)).collect()
        },
    }
}

unsafe fn view_of(desc: &ll_view, scene: &Scene, is_overlay: bool) -> Outcome<View> {
    if is_overlay && desc.overlay_count > 0 {
        return Err(refusal("an overlay has overlays of its own; list them all on the base"));
    }
    // SAFETY: the crate's rule.
    let (name, settings, eyes, overlays) = unsafe {
        let overlays = several(desc.overlays, desc.overlay_count, "view.overlays")?;
        (
            text_if_any(desc.camera, "view.camera")?,
            text_if_any(desc.settings, "view.settings")?,
            several(desc.eyes, if desc.eyes.is_null() { 0 } else { 2 }, "view.eyes")?,
            overlays.iter().map(|it| view_of(it, scene, true)).collect::<Outcome<_>>()?,
        )
    };
    let mut view = View::from(camera_of(desc, name.map(|name| scene.find_camera(name)).transpose()?)?);
    [view.cut, view.export] = flags(desc.flags, [LL_VIEW_CUT, LL_VIEW_EXPORT], "view.flags")?;
    view.viewport =
        given(desc.viewport).map_or(Viewport::FULL, |[x, y, width, height]| Viewport::new(x, y, width, height));
    view.clear = match choice(desc.clear)? {
        ll_clear::LL_CLEAR_DEFAULT if !is_overlay => Clear::Sky,
        ll_clear::LL_CLEAR_DEFAULT | ll_clear::LL_CLEAR_DEPTH => Clear::Depth,
        ll_clear::LL_CLEAR_COLOR => Clear::Color(desc.clear_color.into()),
        ll_clear::LL_CLEAR_NOTHING => Clear::Nothing,
    };
    let lens = view.camera.projection;
    let eye = |it: &ll_eye| -> Outcome<Eye> {
        let lens = with_fov(lens, it.fov)?;
        Ok(Eye::new(it.position.into(), given(it.rotation).map_or(Quat::IDENTITY, Quat::from_array), lens))
    };
    view.eyes = match &eyes[..] {
        [left, right] => Some([eye(left)?, eye(right)?]),
        _ => given(desc.eye_distance).map(Eye::parallel),
    };
    (view.culling_mask, view.texture) = (!desc.hidden_layers, given(desc.texture.id).map(handle));
    (view.overrides, view.overlays) = (settings.map(overrides_of).transpose()?.unwrap_or_default(), overlays);
    Ok(view)
}

pub(crate) fn overrides_of(text: &str) -> Outcome<Overrides> {
    if text.contains("scene") && text.parse::<toml::Table>().is_ok_and(|table| table.contains_key("scene")) {
        return Err(refusal("`[scene]` is no setting; put it in a file, for ll_load_settings_file"));
    }
    Ok(Overrides::from_toml(text)?)
}

fn with_fov(lens: Projection, fov: [f32; 4]) -> Outcome<Projection> {
    Ok(given(fov).map_or(Ok(lens), |[left, right, up, down]| lens.with_sides([left, right, down, up]))?)
}

fn camera_of(desc: &ll_view, named: Option<&Camera>) -> Outcome<Camera> {
    let mut camera = named.cloned().unwrap_or_else(|| {
        let (position, target, yfov) = (Vec3::from(desc.position), Vec3::from(desc.target), 60f32.to_radians());
        // The near plane goes by the distance to the target, which must then be far enough for the usual one.
        let mut camera = match given(desc.rotation).is_some() || position == target {
            true => Camera::look_at(Vec3::ZERO, Vec3::NEG_Z * 100.0, yfov),
            false => Camera::look_at(position, target, yfov),
        };
        (camera.position, camera.rotation) = (position, given(desc.rotation).map_or(camera.rotation, Quat::from_array));
        camera
    });
    given(desc.yfov).map(|yfov| camera.set_yfov(yfov)).transpose()?;
    camera.projection = with_fov(camera.projection, desc.fov)?;
    if let Some(half_height) = given(desc.half_height) {
        let own = named.map_or(Ok(ll_view::zeroed()), desc_of)?;
        camera.projection = Projection::Orthographic { half_height, near: own.near_plane, far: own.far_plane };
    }
    match &mut camera.projection {
        Projection::Perspective { near, far, .. } | Projection::OffAxis { near, far, .. } => {
            (*near, *far) = (given(desc.near_plane).unwrap_or(*near), given(desc.far_plane).or(*far));
        }
        Projection::Orthographic { near, far, .. } => {
            (*near, *far) = (given(desc.near_plane).unwrap_or(*near), given(desc.far_plane).unwrap_or(*far));
        }
        _ => {}
    }
    Ok(camera)
}

fn desc_of(camera: &Camera) -> Outcome<ll_view> {
    let posed = ll_view { position: camera.position.into(), rotation: camera.rotation.into(), ..Zeroable::zeroed() };
    Ok(match camera.projection {
        Projection::Perspective { yfov, near, far } => {
            ll_view { yfov, near_plane: near, far_plane: far.unwrap_or(0.0), ..posed }
        }
        Projection::Orthographic { half_height, near, far } => {
            ll_view { half_height, near_plane: near, far_plane: far, ..posed }
        }
        other => return Err(refusal(format!("no file gives a camera the lens {other:?}"))),
    })
}

/// Fills in a view with the present pose and lens of one of the scene's cameras, by name or index, and zeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_get_camera(scene: ll_scene, camera: *const c_char, view: *mut ll_view) -> ll_status {
    inspect(scene, |scene| {
        // SAFETY: the crate's rule.
        let (name, answer) = unsafe { (text(camera, "camera")?, to_fill(view, "view")?) };
        answer(desc_of(scene.find_camera(name)?)?);
        Ok(())
    })
}
