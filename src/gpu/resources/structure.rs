//! Acceleration structures for ray queries. Each lives in a buffer of its own, which stands for it in the graph.

use std::sync::Arc;

use ash::{
    khr::acceleration_structure::Device as Functions,
    vk::{self, BuildAccelerationStructureFlagsKHR as Flags},
};

use super::buffer::Structure;
use crate::{
    Error, Result,
    gpu::{Buffer, Context, Gpu, MemoryUse},
};

/// What a structure is built from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Contents {
    /// A range of `BvhTriangle`s, each of which is read as four vertices with the last unused.
    Triangles {
        first: u32,
        count: u32,
        deforms: bool,
    },
    Instances {
        count: u32,
    },
}

impl Contents {
    pub fn count(self) -> u32 {
        let (Self::Triangles { count, .. } | Self::Instances { count }) = self;
        count
    }

    fn level(self) -> vk::AccelerationStructureTypeKHR {
        match self {
            Self::Triangles { .. } => vk::AccelerationStructureTypeKHR::BOTTOM_LEVEL,
            Self::Instances { .. } => vk::AccelerationStructureTypeKHR::TOP_LEVEL,
        }
    }

    /// `items` is the address of all the triangles or instances, and `corners` that of the indices 0 1 2 4 5 6 and so on.
    pub fn geometry(self, items: u64, corners: u64) -> [vk::AccelerationStructureGeometryKHR<'static>; 1] {
        let (at, geometry) = (
            |device_address| vk::DeviceOrHostAddressConstKHR { device_address },
            vk::AccelerationStructureGeometryKHR::default(),
        );
        [match self {
            Self::Triangles { first, count, .. } => {
                let triangles = (vk::AccelerationStructureGeometryTrianglesDataKHR::default())
                    .vertex_format(vk::Format::R32G32B32_SFLOAT)
                    .vertex_data(at(items + u64::from(first) * 48))
                    .vertex_stride(12)
                    .max_vertex(count.max(1) * 4 - 1)
                    .index_type(vk::IndexType::UINT32)
                    .index_data(at(corners));
                // Glass tints a ray each time that it is offered.
                (geometry
                    .geometry_type(vk::GeometryTypeKHR::TRIANGLES)
                    .flags(vk::GeometryFlagsKHR::NO_DUPLICATE_ANY_HIT_INVOCATION))
                .geometry(vk::AccelerationStructureGeometryDataKHR { triangles })
            }
            Self::Instances { .. } => {
                let instances = vk::AccelerationStructureGeometryInstancesDataKHR::default().data(at(items));
                geometry
                    .geometry_type(vk::GeometryTypeKHR::INSTANCES)
                    .geometry(vk::AccelerationStructureGeometryDataKHR { instances })
            }
        }]
    }

    pub fn build_info<'a>(
        self,
        geometry: &'a [vk::AccelerationStructureGeometryKHR<'a>],
    ) -> vk::AccelerationStructureBuildGeometryInfoKHR<'a> {
        let flags = match self {
            Self::Triangles { deforms: true, .. } => Flags::ALLOW_UPDATE,
            Self::Triangles { .. } => Flags::ALLOW_COMPACTION,
            Self::Instances { .. } => Flags::empty(),
        };
        vk::AccelerationStructureBuildGeometryInfoKHR::default()
            .ty(self.level())
            .flags(flags | Flags::PREFER_FAST_TRACE)
            .geometries(geometry)
    }

    pub fn sizes(self, gpu: &Gpu) -> Result<vk::AccelerationStructureBuildSizesInfoKHR<'static>> {
        let (geometry, mut sizes) = (self.geometry(0, 0), Default::default());
        let (on_device, info) = (vk::AccelerationStructureBuildTypeKHR::DEVICE, self.build_info(&geometry));
        // SAFETY: a plain query, which reads no addresses.
        unsafe {
            gpu.structures()?.get_acceleration_structure_build_sizes(on_device, &info, &[self.count()], &mut sizes)
        };
        Ok(sizes)
    }

    /// Room of this size for them, with nothing built in it yet.
    pub fn allocate(self, gpu: &Arc<Gpu>, name: &str, size: u64) -> Result<Arc<Buffer>> {
        let (functions, mut buffer) =
            (gpu.structures()?.clone(), Buffer::unshared(gpu, name, size, MemoryUse::Device)?);
        let info = vk::AccelerationStructureCreateInfoKHR::default().buffer(*buffer.handle).size(size).ty(self.level());
        // SAFETY: the buffer is bound, and has the usage and size.
        unsafe {
            let handle =
                functions.create_acceleration_structure(&info, None).while_doing(format_args!("creating {name}"))?;
            let info = vk::AccelerationStructureDeviceAddressInfoKHR::default().acceleration_structure(handle);
            buffer.structure = Some(Structure {
                address: functions.get_acceleration_structure_device_address(&info),
                functions,
                handle,
            });
            gpu.set_name(handle, name);
        }
        Ok(Arc::new(buffer))
    }
}

impl Gpu {
    pub fn structures(&self) -> Result<&Functions> {
        self.structures
            .as_ref()
            .ok_or_else(|| Error::Limit(format!("ray queries are not enabled on {}", self.info.name)))
    }
}
