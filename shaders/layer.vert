// A layer's rectangle, turned about its centre. It is drawn a pixel too large, to leave room for a smooth edge.

uniform vec2 target_size, centre, size;
uniform vec2 across;  // the layer's x axis, in the target
in vec4 box;  // the unit square
out vec2 pixel;  // from the layer's top left corner, along its own axes

void main() {
    pixel = mix(box.xy, box.zw, vec2(gl_VertexID & 1, gl_VertexID >> 1)) * (size + 2.0) - 1.0;
    vec2 position = centre + mat2(across, -across.y, across.x) * (pixel - 0.5 * size);
    gl_Position = vec4(position / target_size * 2.0 - 1.0, 0.0, 1.0);
}
