// Vertex side of a rectangle: each instance is a strip of four vertices.

uniform vec2 target_size;
in vec4 box;  // left, top, right, bottom, in texels

// Places this vertex, and returns which corner it is: (0, 0) top left to (1, 1) bottom right.
vec2 place_corner(vec2 shift) {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = vec4((mix(box.xy, box.zw, corner) + shift) / target_size * 2.0 - 1.0, 0.0, 1.0);
    return corner;
}
