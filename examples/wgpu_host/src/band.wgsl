// A green band across the picture, 2 m from a camera whose near plane is at 0.1 m.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 2.0 - 1.0;
    return vec4f(corner * vec2f(1.0, 0.2), 0.1 / 2.0, 1.0);
}

@fragment
fn fragment() -> @location(0) vec4f {
    return vec4f(0.0, 1.0, 0.0, 1.0);
}
