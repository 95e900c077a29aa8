//! Warns of what a scene has that the path tracer approximates or leaves out. docs/path-tracing.md has the same list.

use crate::{
    passes::Frame,
    resident::Features,
    scene::{Alpha, LightShape, Material, Topology, spheres::ItemKind},
    settings::FogMode,
};

pub(super) fn shortcuts(frame: &mut Frame) {
    let (scene, summary, fog) = (frame.scene(), frame.materials(), frame.settings.fog.mode);
    let any = |test: &dyn Fn(&Material) -> bool| scene.materials().any(|(_, it)| test(it));
    let has_tubes = frame.world.resident.lights.census.of(ItemKind::Area) > 0
        && scene.lights().any(|(_, it)| matches!(it.shape, LightShape::Tube { .. }));
    let left_out = [
        (!scene.emitted.is_empty(), "particles"),
        (any(&|it| it.alpha == Alpha::Additive), "additive surfaces"),
        (summary.any_decal && frame.settings.surfaces.decals, "mesh decals"),
        (scene.meshes().any(|(_, it)| it.topology != Topology::Triangles), "lines and points"),
        (!summary.shaders.is_empty(), "materials' own shaders"),
        (
            summary.rays.features.intersects(Features::DISTORTION | Features::OVERRIDDEN),
            "distortion and draw overrides",
        ),
        (fog == FogMode::Volumetric && scene.density_volumes.len() > 0, "density volumes"),
        (!scene.baked.instances.is_empty(), "baked light"),
    ];
    for (_, what) in left_out.into_iter().filter(|it| it.0) {
        frame.warn(format!("the path tracer leaves out {what}"));
        frame.report_left_out(what);
    }
    let bends_light = any(&|it| it.transmission.is_some() && it.body.thickness > 0.0) && frame.lights.total() > 0;
    let approximations = [
        (summary.rays.features.contains(Features::SUBSURFACE), "subsurface scattering as diffuse reflection"),
        (summary.rays.features.contains(Features::PREMULTIPLIED), "premultiplied alpha as plain blending"),
        (bends_light, "lights' rays as going straight through solid glass, with no caustics"),
        (scene.baked.unshadowed > 0, "every instance as receiving shadows"),
        (has_tubes, "a tube light as the rectangle of its outline"),
        (!matches!(fog, FogMode::Off | FogMode::Volumetric), "plain fog as a formula of depth, laid over its picture"),
    ];
    for (_, what) in approximations.into_iter().filter(|it| it.0) {
        frame.warn(format!("the path tracer takes {what}"));
    }
}
