// Plain rectangles, optionally moved to another part of the target.
#include "corner.glsl"

uniform vec2 shift;
out vec2 position;  // in texels, before the shift

void main() {
    position = mix(box.xy, box.zw, place_corner(shift));
}
