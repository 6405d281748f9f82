// Triangles that each show a part of a texture.

uniform vec2 target_size;
in vec2 point;  // in the target, in texels
in vec2 source;  // in the texture, from 0 to 1
out vec2 source_uv;

void main() {
    source_uv = source;
    gl_Position = vec4(point / target_size * 2.0 - 1.0, 0.0, 1.0);
}
