//! Lights, by the thousand.

use std::{collections::HashSet, f32::consts::FRAC_PI_4};

use bytemuck::{CheckedBitPattern, Pod, TransparentWrapper, Zeroable};
use lightloop::{
    glam::{Vec2, Vec3},
    scene::{Handle, Light, LightShape, Shadow},
};

use crate::{
    arguments::{
        array, choice, enumerate, flag_if, flags, given, id_of, items, meant, room_if_any, several, sized, to_fill,
    },
    geometry::light_layers,
    scene::{edit, inspect, ll_scene},
    status::{Failure, Outcome, ll_status, refusal},
};

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct ll_light {
    pub id: u64,
}

#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(C)]
pub enum ll_light_shape {
    LL_LIGHT_POINT = 0,
    /// `extent` is the angles from its axis at which it starts and ends its fade. All zeros is 0 and 45 degrees.
    LL_LIGHT_SPOT = 1,
    LL_LIGHT_DIRECTIONAL = 2,
    /// `extent` is the angles from its axis to its right and top sides.
    LL_LIGHT_PYRAMID = 3,
    /// Parallel rays from a rectangle. `extent` is its width and height.
    LL_LIGHT_BOX = 4,
    /// `extent` is its width and height.
    LL_LIGHT_RECTANGLE = 5,
    /// It lies along its right. `extent` is its length and radius.
    LL_LIGHT_TUBE = 6,
}

pub const LL_LIGHT_CASTS_SHADOW: u32 = 1;
/// Zeros in `color` and `source_radius` mean black and no size. Set it if you fade them.
pub const LL_LIGHT_AS_GIVEN: u32 = 2;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_light_desc {
    pub size: u32,
    /// LL_LIGHT_CASTS_SHADOW and LL_LIGHT_AS_GIVEN.
    pub flags: u32,
    /// An ll_light_shape.
    pub shape: u32,
    pub position: [f32; 3],
    /// All zeros is -Z.
    pub direction: [f32; 3],
    /// All zeros is +Y.
    pub up: [f32; 3],
    /// All zeros is white.
    pub color: [f32; 3],
    /// Candela; lux for a directional or box light; nits for a rectangle or tube.
    pub intensity: f32,
    /// Where it has faded to nothing, or 0 for no limit. A box light needs one.
    pub range: f32,
    pub extent: [f32; 2],
    /// For its shadow's penumbra: metres, or radians for a directional or box light. 0 is 0.02.
    pub source_radius: f32,
    /// Eight bits. It lights an instance unless all of that one's `light_layers` are here.
    pub skipped_layers: u32,
}
sized!(ll_light_desc.skipped_layers);

/// What a description has no field for stays as it is in `old`.
fn light_of(desc: &ll_light_desc, old: Option<Light>) -> Outcome<Light> {
    let [casts, is_as_given] = flags(desc.flags, [LL_LIGHT_CASTS_SHADOW, LL_LIGHT_AS_GIVEN], "flags")?;
    let usual = Light::point(Vec3::ZERO, Vec3::ONE, 0.0, None);
    let mut light = old.unwrap_or(usual);
    (light.position, light.intensity, light.range) = (desc.position.into(), desc.intensity, given(desc.range));
    light.color = meant(desc.color, is_as_given).map_or(usual.color, Into::into);
    let extent = Vec2::from(desc.extent);
    light.shape = match choice(desc.shape)? {
        ll_light_shape::LL_LIGHT_POINT => LightShape::Point,
        ll_light_shape::LL_LIGHT_SPOT => {
            let [inner_angle, outer_angle] = given(desc.extent).unwrap_or([0.0, FRAC_PI_4]);
            LightShape::Spot { inner_angle, outer_angle }
        }
        ll_light_shape::LL_LIGHT_DIRECTIONAL => LightShape::Directional,
        ll_light_shape::LL_LIGHT_PYRAMID => LightShape::Pyramid { half_angles: extent },
        ll_light_shape::LL_LIGHT_BOX => LightShape::Box { size: extent },
        ll_light_shape::LL_LIGHT_RECTANGLE => LightShape::Rectangle { size: extent },
        ll_light_shape::LL_LIGHT_TUBE => LightShape::Tube { length: extent.x, radius: extent.y },
    };
    light.direction = given(desc.direction).map_or(usual.direction, Into::into);
    (light.up, light.layers) = (given(desc.up).map_or(usual.up, Into::into), !light_layers(desc.skipped_layers)?);
    let mut shadow = light.shadow.unwrap_or_default();
    shadow.source_radius = meant(desc.source_radius, is_as_given).unwrap_or(Shadow::default().source_radius);
    light.shadow = casts.then_some(shadow);
    Ok(light)
}

fn desc_of(light: &Light) -> Outcome<ll_light_desc> {
    use ll_light_shape::*;
    let (shape, extent) = match light.shape {
        LightShape::Point => (LL_LIGHT_POINT, [0.0; 2]),
        LightShape::Spot { inner_angle, outer_angle } => (LL_LIGHT_SPOT, [inner_angle, outer_angle]),
        LightShape::Directional => (LL_LIGHT_DIRECTIONAL, [0.0; 2]),
        LightShape::Pyramid { half_angles } => (LL_LIGHT_PYRAMID, half_angles.into()),
        LightShape::Box { size } => (LL_LIGHT_BOX, size.into()),
        LightShape::Rectangle { size } => (LL_LIGHT_RECTANGLE, size.into()),
        LightShape::Tube { length, radius } => (LL_LIGHT_TUBE, [length, radius]),
        other => return Err(refusal(format!("there is no ll_light_shape for {other:?}"))),
    };
    Ok(ll_light_desc {
        size: 0,
        flags: LL_LIGHT_AS_GIVEN | flag_if(light.shadow.is_some(), LL_LIGHT_CASTS_SHADOW),
        shape: shape as u32,
        position: light.position.into(),
        direction: light.direction.into(),
        up: light.up.into(),
        color: light.color.into(),
        intensity: light.intensity,
        range: light.range.unwrap_or(0.0),
        extent,
        source_radius: light.shadow.unwrap_or_default().source_radius,
        skipped_layers: (!light.layers).into(),
    })
}

fn in_item(at: usize) -> impl Fn(Failure) -> Failure {
    move |Failure(status, cause)| Failure(status, format!("item {at}: {cause}"))
}

/// The same bytes, so that a million cost nothing to pass.
unsafe fn handles<'a>(lights: *const ll_light, count: usize) -> Outcome<&'a [Handle<Light>]> {
    // SAFETY: the crate's rule.
    Ok(Handle::wrap_slice(bytemuck::cast_slice(unsafe { array(lights, count, "lights") }?)))
}

/// `lights` gets their handles, unless it is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_add_lights(
    scene: ll_scene,
    descs: *const ll_light_desc,
    count: usize,
    lights: *mut ll_light,
) -> ll_status {
    edit(scene, |scene| {
        // SAFETY: the crate's rule.
        let (answer, descs) = unsafe { (room_if_any(lights, count, "lights")?, several(descs, count, "descs")?) };
        let mut added = Vec::with_capacity(count);
        for (at, desc) in descs.iter().enumerate() {
            match light_of(desc, None).and_then(|light| Ok(scene.add_light(light)?)) {
                Ok(handle) => added.push(handle),
                Err(failure) => {
                    added.into_iter().rev().try_for_each(|handle| scene.remove_light(handle).map(drop))?;
                    return Err(in_item(at)(failure));
                }
            }
        }
        answer(&added.into_iter().map(|handle| ll_light { id: id_of(handle) }).collect::<Vec<_>>());
        Ok(())
    })
}

/// Fills in `descs`, which each need their `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_get_lights(
    scene: ll_scene,
    lights: *const ll_light,
    descs: *mut ll_light_desc,
    count: usize,
) -> ll_status {
    // SAFETY: the crate's rule.
    inspect(scene, |scene| unsafe {
        let describe = |(at, &handle)| scene.light(handle).map_err(Into::into).and_then(desc_of).map_err(in_item(at));
        let found = handles(lights, count)?.iter().enumerate().map(describe).collect::<Outcome<Vec<_>>>()?;
        let mut places = items(descs, count, "descs")?.into_iter().zip(found);
        places.try_for_each(|(place, desc)| to_fill(place.cast_mut(), "descs").map(|answer| answer(desc)))
    })
}

/// What a file gave them and the struct has no field for, such as a cookie, stays. A shadow's strength and biases go
/// with it, if it is switched off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_set_lights(
    scene: ll_scene,
    lights: *const ll_light,
    descs: *const ll_light_desc,
    count: usize,
) -> ll_status {
    edit(scene, |scene| {
        // SAFETY: the crate's rule.
        let (handles, descs) = unsafe { (handles(lights, count)?, several(descs, count, "descs")?) };
        let mut replaced = Vec::with_capacity(count);
        let outcome = handles.iter().zip(&descs).enumerate().try_for_each(|(at, (&handle, desc))| {
            let old = *scene.light(handle).map_err(|error| in_item(at)(error.into()))?;
            replaced.push((handle, old));
            light_of(desc, Some(old)).and_then(|light| Ok(scene.set_light(handle, light)?)).map_err(in_item(at))
        });
        if outcome.is_err() {
            replaced.into_iter().rev().try_for_each(|(handle, light)| scene.set_light(handle, light))?;
        }
        outcome
    })
}

/// `positions` has three floats for each. Only those are then uploaded. It is quickest in the order that they were added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_move_lights(
    scene: ll_scene,
    lights: *const ll_light,
    positions: *const f32,
    count: usize,
) -> ll_status {
    // SAFETY: the crate's rule.
    edit(scene, |scene| unsafe {
        Ok(scene.move_lights(handles(lights, count)?, array(positions.cast::<Vec3>(), count, "positions")?)?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_remove_lights(scene: ll_scene, lights: *const ll_light, count: usize) -> ll_status {
    edit(scene, |scene| {
        // SAFETY: the crate's rule.
        let (handles, mut seen) = (unsafe { handles(lights, count) }?, HashSet::new());
        for (at, &handle) in handles.iter().enumerate() {
            scene.light(handle).map_err(|error| in_item(at)(error.into()))?;
            seen.insert(handle).then_some(()).ok_or_else(|| in_item(at)(refusal("that light is listed twice")))?;
        }
        Ok(handles.iter().rev().try_for_each(|&handle| scene.remove_light(handle).map(drop))?)
    })
}

/// Lists them all. `count` gives the room in `lights` unless that is null, and gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_lights(scene: ll_scene, lights: *mut ll_light, count: *mut usize) -> ll_status {
    inspect(scene, |scene| {
        let all: Vec<_> = scene.lights().map(|(handle, _)| ll_light { id: id_of(handle) }).collect();
        // SAFETY: the crate's rule.
        unsafe { enumerate(&all, lights, count, "lights") }
    })
}
