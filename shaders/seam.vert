// A lattice cell that up to four regions share, each by the bilinear weights of the corners that it owns.
#include "corner.glsl"

uniform sampler2D likeness;  // the correlation between every two regions' present moments
in vec4 regions;  // their numbers, then -1s
in vec4 owners;  // of the top left, top right, bottom left and bottom right corners, as indices into `regions`
in vec4 offsets_x, offsets_y;  // from this cell to each region's picture in the atlas

out vec2 within;  // 0 to 1 across the cell
flat out float sample_width;
flat out int region_count;
flat out ivec4 atlas_x, atlas_y, corner_owners;
flat out mat4 correlations;

void main() {
    within = place_corner(vec2(0.0));
    sample_width = 1.0 / (16.0 * (box.z - box.x));
    region_count = int(dot(step(0.0, regions), vec4(1.0)));
    atlas_x = ivec4(offsets_x);
    atlas_y = ivec4(offsets_y);
    corner_owners = ivec4(owners);
    ivec4 known = ivec4(max(regions, 0.0));
    for (int a = 0; a < 4; a++)
        for (int b = 0; b < 4; b++)
            correlations[a][b] = texelFetch(likeness, ivec2(known[a], known[b]), 0).r;
}
