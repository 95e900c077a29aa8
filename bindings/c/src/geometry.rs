//! Meshes and their instances.

use bytemuck::{CheckedBitPattern, Pod, pod_collect_to_vec};
use lightloop::{
    glam::{Affine3A, Mat4, Vec4},
    scene::{Instance, Mesh},
};

use crate::{
    arguments::{
        array, choice, enumerate, flag_if, flags, given, handle, id_of, meant, one, room, room_if_any, sized, to_fill,
    },
    materials::ll_material,
    scene::{changed, edit, inspect, ll_scene},
    status::{Outcome, call, ll_status, refusal},
};

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ll_mesh {
    pub id: u64,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ll_instance {
    pub id: u64,
}

/// The built-in ones are a metre across.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(C)]
pub enum ll_mesh_shape {
    /// Your own, counter-clockwise from the front.
    LL_MESH_TRIANGLES = 0,
    LL_MESH_CUBE = 1,
    LL_MESH_SPHERE = 2,
    /// It faces +Z.
    LL_MESH_QUAD = 3,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_mesh_desc {
    pub size: u32,
    /// An ll_mesh_shape. The rest is for LL_MESH_TRIANGLES.
    pub shape: u32,
    pub vertex_count: u32,
    /// With none, each three vertices are a triangle.
    pub index_count: u32,
    pub indices: *const u32,
    /// Three floats a vertex.
    pub positions: *const f32,
    /// Three, or null for flat shading.
    pub normals: *const f32,
    /// Four, or null to make them from the normals and UVs.
    pub tangents: *const f32,
    /// Two, or null.
    pub uvs: *const f32,
    /// Four, or null.
    pub colors: *const f32,
}

pub const LL_INSTANCE_CASTS_NO_SHADOW: u32 = 1;
pub const LL_INSTANCE_RECEIVES_NO_SHADOW: u32 = 2;
/// `color` is used even if it is all zeros.
pub const LL_INSTANCE_HAS_COLOR: u32 = 4;
/// A zero in `layers` means none, so that it is hidden.
pub const LL_INSTANCE_AS_GIVEN: u32 = 8;

/// Instances that share a mesh and a material are one draw.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_instance_desc {
    pub size: u32,
    /// LL_INSTANCE_ flags.
    pub flags: u32,
    pub mesh: ll_mesh,
    pub material: ll_material,
    /// From the mesh to the world, by columns. All zeros is the identity.
    pub transform: [f32; 16],
    /// Replaces the material's base colour, unless it is all zeros.
    pub color: [f32; 4],
    /// A bit for each layer, which views select by. 0 is the first alone.
    pub layers: u32,
    /// Eight bits, which lights select by. 0 is the first alone.
    pub light_layers: u32,
}
sized!(ll_mesh_desc.colors, ll_instance_desc.light_layers);

unsafe fn mesh_of(desc: *const ll_mesh_desc) -> Outcome<Mesh> {
    // SAFETY: the crate's rule.
    let desc = unsafe { one(desc, "desc") }?;
    Ok(match choice(desc.shape)? {
        // SAFETY: the same.
        ll_mesh_shape::LL_MESH_TRIANGLES => unsafe { triangles_of(desc) }?,
        ll_mesh_shape::LL_MESH_CUBE => Mesh::cube(),
        ll_mesh_shape::LL_MESH_SPHERE => Mesh::sphere(64),
        ll_mesh_shape::LL_MESH_QUAD => Mesh::quad(),
    })
}

unsafe fn triangles_of(desc: ll_mesh_desc) -> Outcome<Mesh> {
    unsafe fn floats<T: Pod>(pointer: *const f32, vertices: u32, name: &str) -> Outcome<Vec<T>> {
        let count = if pointer.is_null() && name != "desc.positions" { 0 } else { vertices as usize };
        // SAFETY: the crate's rule.
        unsafe { array(pointer, count * size_of::<T>() / 4, name) }.map(pod_collect_to_vec)
    }
    let (count, mut mesh) = (desc.vertex_count, Mesh::default());
    // SAFETY: the crate's rule.
    unsafe {
        mesh.positions = floats(desc.positions, count, "desc.positions")?;
        mesh.indices = array(desc.indices, desc.index_count as usize, "desc.indices")?.into();
        (mesh.normals, mesh.tangents) =
            (floats(desc.normals, count, "desc.normals")?, floats(desc.tangents, count, "desc.tangents")?);
        (mesh.uvs[0], mesh.colors) = (floats(desc.uvs, count, "desc.uvs")?, floats(desc.colors, count, "desc.colors")?);
    }
    if mesh.indices.is_empty() {
        mesh.indices = (0..count).collect();
    }
    if mesh.tangents.is_empty() && !mesh.uvs[0].is_empty() {
        mesh.generate_tangents(0)?;
    }
    Ok(mesh)
}

fn placement(columns: [f32; 16]) -> Outcome<Affine3A> {
    let matrix = given(columns).map_or(Mat4::IDENTITY, |it| Mat4::from_cols_array(&it));
    match matrix.row(3) {
        row if row.abs_diff_eq(Vec4::W, 1e-5) => Ok(Affine3A::from_mat4(matrix)),
        row => Err(refusal(format!("a transform is given by columns, and its last row must be 0, 0, 0, 1, not {row}"))),
    }
}

pub(crate) fn light_layers(bits: u32) -> Outcome<u8> {
    bits.try_into().map_err(|_| refusal(format!("there are 8 light layers, not {bits:#x}")))
}

/// What a description has no field for stays as it is in `old`.
fn instance_of(desc: ll_instance_desc, old: Option<Instance>) -> Outcome<Instance> {
    let (mesh, material, place) = (handle(desc.mesh.id), handle(desc.material.id), placement(desc.transform)?);
    let mut instance = old.unwrap_or(Instance::new(mesh, material, place));
    (instance.mesh, instance.material, instance.world_from_mesh) = (mesh, material, place);
    let known =
        [LL_INSTANCE_CASTS_NO_SHADOW, LL_INSTANCE_RECEIVES_NO_SHADOW, LL_INSTANCE_HAS_COLOR, LL_INSTANCE_AS_GIVEN];
    let [casts_none, receives_none, has_color, is_as_given] = flags(desc.flags, known, "desc.flags")?;
    (instance.casts_shadows, instance.receives_shadows) = (!casts_none, !receives_none);
    instance.color = meant(desc.color, has_color).map(Into::into);
    instance.layers = meant(desc.layers, is_as_given).unwrap_or(1);
    instance.light_layers = light_layers(desc.light_layers.max(1))?;
    Ok(instance)
}

fn desc_of(instance: &Instance) -> ll_instance_desc {
    ll_instance_desc {
        size: 0,
        flags: LL_INSTANCE_AS_GIVEN
            | flag_if(!instance.casts_shadows, LL_INSTANCE_CASTS_NO_SHADOW)
            | flag_if(!instance.receives_shadows, LL_INSTANCE_RECEIVES_NO_SHADOW)
            | flag_if(instance.color == Some(Vec4::ZERO), LL_INSTANCE_HAS_COLOR),
        mesh: ll_mesh { id: id_of(instance.mesh) },
        material: ll_material { id: id_of(instance.material) },
        transform: Mat4::from(instance.world_from_mesh).to_cols_array(),
        color: instance.color.unwrap_or_default().into(),
        layers: instance.layers,
        light_layers: instance.light_layers.into(),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_add_mesh(
    scene: ll_scene,
    desc: *const ll_mesh_desc,
    mesh: *mut ll_mesh,
) -> ll_status {
    // SAFETY: the crate's rule.
    call(|| unsafe {
        let (answer, mesh) = (room(mesh, 1, "mesh")?, mesh_of(desc)?);
        answer(&[ll_mesh { id: id_of(changed(scene, |scene| Ok(scene.add_mesh(mesh)?))?) }]);
        Ok(())
    })
}

/// Replaces all of it, with any skin or morph targets, in every instance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_set_mesh(scene: ll_scene, mesh: ll_mesh, desc: *const ll_mesh_desc) -> ll_status {
    call(|| {
        // SAFETY: the crate's rule.
        let replacement = unsafe { mesh_of(desc) }?;
        changed(scene, |scene| Ok(scene.set_mesh(handle(mesh.id), replacement)?))
    })
}

/// It fails while an instance uses it.
#[unsafe(no_mangle)]
pub extern "C" fn ll_scene_remove_mesh(scene: ll_scene, mesh: ll_mesh) -> ll_status {
    edit(scene, |scene| Ok(scene.remove_mesh(handle(mesh.id)).map(drop)?))
}

/// `instance` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_add_instance(
    scene: ll_scene,
    desc: *const ll_instance_desc,
    instance: *mut ll_instance,
) -> ll_status {
    // SAFETY: the crate's rule.
    edit(scene, |scene| unsafe {
        let answer = room_if_any(instance, 1, "instance")?;
        answer(&[ll_instance { id: id_of(scene.add_instance(instance_of(one(desc, "desc")?, None)?)?) }]);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_get_instance(
    scene: ll_scene,
    instance: ll_instance,
    desc: *mut ll_instance_desc,
) -> ll_status {
    inspect(scene, |scene| {
        // SAFETY: the crate's rule.
        let answer = unsafe { to_fill(desc, "desc") }?;
        answer(desc_of(scene.instance(handle(instance.id))?));
        Ok(())
    })
}

/// What a file gave it and the struct has no field for stays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_set_instance(
    scene: ll_scene,
    instance: ll_instance,
    desc: *const ll_instance_desc,
) -> ll_status {
    edit(scene, |scene| {
        // SAFETY: the crate's rule.
        let (desc, old) = (unsafe { one(desc, "desc") }?, *scene.instance(handle(instance.id))?);
        Ok(scene.set_instance(handle(instance.id), instance_of(desc, Some(old))?)?)
    })
}

/// Changes only its transform, which is 16 floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_move_instance(
    scene: ll_scene,
    instance: ll_instance,
    transform: *const f32,
) -> ll_status {
    edit(scene, |scene| {
        let mut moved = *scene.instance(handle(instance.id))?;
        // SAFETY: the crate's rule.
        moved.world_from_mesh = placement(unsafe { array(transform.cast::<[f32; 16]>(), 1, "transform") }?[0])?;
        Ok(scene.set_instance(handle(instance.id), moved)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn ll_scene_remove_instance(scene: ll_scene, instance: ll_instance) -> ll_status {
    edit(scene, |scene| Ok(scene.remove_instance(handle(instance.id)).map(drop)?))
}

/// Lists them, without emitters and the levels of detail that follow another. `count` gives the room in `instances` unless
/// that is null, and gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_instances(
    scene: ll_scene,
    instances: *mut ll_instance,
    count: *mut usize,
) -> ll_status {
    inspect(scene, |scene| {
        let all: Vec<_> = scene.independent_instances().map(|(handle, _)| ll_instance { id: id_of(handle) }).collect();
        // SAFETY: the crate's rule.
        unsafe { enumerate(&all, instances, count, "instances") }
    })
}
