// In GLSL they are joined in this order, so a struct can hold only those of its own file and the ones before.
subjects!(
    common,
    view,
    materials,
    geometry,
    lights,
    light_lists,
    light_bvh,
    rays,
    paths,
    baking,
    environment,
    effects,
    debug
);
