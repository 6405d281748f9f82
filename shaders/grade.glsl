// A straight colour through a LUT's CURVES and its CUBE, and then a MATRIX.

uniform sampler2D curves, cube;
uniform mat4x3 matrix;

vec3 graded(vec3 rgb) {
#if CURVES
    vec3 along = (rgb * 255.0 + 0.5) / 256.0;
    rgb = vec3(texture(curves, along.rr).r, texture(curves, along.gg).g, texture(curves, along.bb).b);
    rgb = clamp(rgb, 0.0, 1.0);
#endif
#if CUBE
    // Its blue slices lie one below the other, so two filtered fetches make a trilinear one.
    vec2 size = vec2(textureSize(cube, 0));
    vec3 cell = rgb * (size.x - 1.0);
    float slice = min(floor(cell.b), size.x - 2.0);
    vec2 near = (cell.rg + 0.5 + vec2(0.0, slice * size.x)) / size;
    rgb = mix(texture(cube, near).rgb, texture(cube, near + vec2(0.0, 1.0 / size.x)).rgb, cell.b - slice);
#endif
#if MATRIX
    rgb = clamp(matrix * vec4(rgb, 1.0), 0.0, 1.0);
#endif
    return rgb;
}

// The same for a premultiplied one.
vec3 graded(vec3 rgb, float alpha) {
    return alpha * graded(min(rgb / max(alpha, 1e-4), 1.0));
}
