// Rectangles that each come from another place in the source.
#include "corner.glsl"

in vec2 offset;
out vec2 source_uv;
uniform vec2 source_size;

void main() {
    source_uv = (mix(box.xy, box.zw, place_corner(vec2(0.0))) + offset) / source_size;
}
