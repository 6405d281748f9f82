// Everything that plane.frag needs is passed on from here: llvmpipe reads a flat input faster than a uniform.
#include "corner.glsl"

uniform mat3x2 to_tile, to_grid;  // from a pixel
uniform uvec2 grid_origin;
uniform mat4x3 colour_axes;
uniform mat2 first_shifts, second_shifts;
uniform vec4 first_blend, second_blend;

out vec2 here, point;
flat out uvec2 origin;
flat out mat4x3 axes;
flat out mat2 shifts[2];
flat out vec4 blends[2];

void main() {
    vec3 pixel = vec3(mix(box.xy, box.zw, place_corner(vec2(0.0))), 1.0);
    here = to_tile * pixel;
    point = to_grid * pixel;
    origin = grid_origin;
    axes = colour_axes;
    shifts = mat2[](first_shifts, second_shifts);
    blends = vec4[](first_blend, second_blend);
}
