// An endless plane, after Heitz and Neyret (2018). Each corner of a grid of triangles shows the tile at an offset of
// its own. The tile's histogram has been made Gaussian, so a blend of the three corners that keeps the variance keeps
// all of the histogram, and a table turns it back into colours. With SWATCHES 2, two tiles blend in the same way.

struct Swatch {
    mat2 shifts;    // whole multiples of its columns keep the tile's courses
    vec3 likeness;  // the correlation that such a shift leaves
    float share;
};

uniform Swatch first, second;
uniform sampler2D first_texels, second_texels;
uniform sampler2D levels;   // a row for each Gaussian channel: what each of its bytes stands for
uniform mat4x3 axes;        // from those to a colour
uniform mat3x2 tile, grid;  // from a pixel to the tile, and to the grid, whose triangles are halves of unit squares
uniform uvec2 grid_origin;  // the whole part of the latter, modulo 2³², so that no float grows with time
in vec2 position;
out vec4 colour;

// Two bytes for a corner, by multiplying and folding.
vec2 hash(vec2 corner) {
    uvec2 place = uvec2(ivec2(corner)) + grid_origin;
    uint bits = place.x * 0x9E3779B1u ^ place.y * 0x85EBCA77u;
    bits = (bits ^ bits >> 15) * 0x2C1B3C6Du;
    bits = (bits ^ bits >> 13) * 0x297A2D39u;
    return vec2(ivec2(bits >> 24, bits >> 16 & 255u));
}

vec3 fetch(Swatch swatch, sampler2D texels, vec2 chance) {
    return textureLod(texels, tile * vec3(position, 1.0) + fract(swatch.shifts * chance), 0.0).rgb - 0.5;
}

// What brings a blend back to full contrast, given the sum of its weights' squares.
vec3 gain(Swatch swatch, float squares) {
    return swatch.share * inversesqrt(mix(vec3(squares), vec3(1.0), swatch.likeness));
}

void main() {
    vec2 point = grid * vec3(position, 1.0), square = floor(point), within = point - square;
    float past = within.x + within.y - 1.0;  // the diagonal
    vec3 weights = vec3(abs(past), past > 0.0 ? 1.0 - within.yx : within);
    // Most of the plane is left to one corner, where stones and letters stay whole.
    weights = smoothstep(0.6, 1.0, weights / max(weights.x, max(weights.y, weights.z)));
    weights /= weights.x + weights.y + weights.z;
    float squares = dot(weights, weights);

    // A real loop, heaviest corner first, so that a software renderer fetches only those that count.
    vec3 one = vec3(0.0), other = vec3(0.0);
    do { float weight = max(weights.x, max(weights.y, weights.z));
        vec3 pick = weight == weights.x ? vec3(1, 0, 0) : weight == weights.y ? vec3(0, 1, 0) : vec3(0, 0, 1);
        weights -= weight * pick;
        vec2 chance = hash(square + pick.yz + pick.x * float(past > 0.0));
        one += weight * fetch(first, first_texels, chance);
        if (SWATCHES > 1) other += weight * fetch(second, second_texels, chance);
    } while (weights.x+weights.y+weights.z>0.0);
    vec3 gaussian = one * gain(first, squares) + (SWATCHES > 1 ? other * gain(second, squares) : vec3(0.0));

    ivec3 bytes = ivec3(clamp(gaussian * 255.0 + 128.0, 0.0, 255.0));
    vec4 found = vec4(1.0);
    for (int i = 0; i < 3; i++) found[i] = texelFetch(levels, ivec2(bytes[i], i), 0).r;
    colour = vec4(axes * found, 1.0);
}
