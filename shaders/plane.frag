// An endless plane, after Heitz and Neyret (2018). Each corner of a grid of triangles shows the tile at an offset of
// its own. The tile's histogram has been made Gaussian, so a blend of the three corners that keeps the variance keeps
// all of the histogram, and a table turns it back into colours. With SWATCHES 2, two tiles blend in the same way.

uniform sampler2D first_texels, second_texels;
uniform sampler2D levels;  // a row for each Gaussian channel: what each of its bytes stands for

in vec2 here, point;     // on the tile, and on the grid, whose triangles are halves of unit squares
flat in uvec2 origin;    // the grid's whole part, modulo 2^32, so that no float grows with time
flat in mat4x3 axes;     // from levels to a colour
flat in mat2 shifts[2];  // for each swatch: whole multiples of these columns keep its courses
flat in vec4 blends[2];  // each channel's correlation under such a shift, and the swatch's share
out vec4 colour;

// Two bytes for a corner, by multiplying and folding.
vec2 hash(vec2 corner) {
    uvec2 place = uvec2(ivec2(corner)) + origin;
    uint bits = place.x * 0x9E3779B1u ^ place.y * 0x85EBCA77u;
    bits = (bits ^ bits >> 15) * 0x2C1B3C6Du;
    bits = (bits ^ bits >> 13) * 0x297A2D39u;
    return vec2(ivec2(bits >> 24, bits >> 16 & 255u));
}

vec3 fetch(sampler2D texels, vec2 shift) {
    return textureLod(texels, here + fract(shift), 0.0).rgb - 0.5;
}

// What brings a blend back to full contrast, given the sum of its weights' squares.
vec3 gain(vec4 blend, float squares) {
    return blend.a * inversesqrt(mix(vec3(squares), vec3(1.0), blend.rgb));
}

float largest(vec3 values) {
    return max(values.x, max(values.y, values.z));
}

void main() {
    vec2 square = floor(point), within = point - square;
    float past = within.x + within.y - 1.0;  // the diagonal
    vec3 weights = vec3(abs(past), past > 0.0 ? 1.0 - within.yx : within);
    // Most of the plane is left to one corner, where stones and letters stay whole.
    weights = smoothstep(0.6, 1.0, weights / largest(weights));
    weights /= weights.x + weights.y + weights.z;
    float squares = dot(weights, weights), weight = largest(weights);

    // A real loop, heaviest corner first, so that a software renderer fetches only those that count.
    vec3 first = vec3(0.0), second = vec3(0.0);
    do {
        vec3 pick = weight == weights.x ? vec3(1, 0, 0) : weight == weights.y ? vec3(0, 1, 0) : vec3(0, 0, 1);
        vec2 chance = hash(square + pick.yz + pick.x * float(past > 0.0));
        first += weight * fetch(first_texels, shifts[0] * chance);
        if (SWATCHES > 1) second += weight * fetch(second_texels, shifts[1] * chance);
        weights *= 1.0 - pick;
        weight = largest(weights);
    } while (weight > 0.0);
    vec3 gaussian = first * gain(blends[0], squares);
    if (SWATCHES > 1) gaussian += second * gain(blends[1], squares);

    ivec3 bytes = ivec3(clamp(gaussian * 255.0 + 128.0, 0.0, 255.0));
    vec4 found = vec4(1.0);
    for (int i = 0; i < 3; i++) found[i] = texelFetch(levels, ivec2(bytes[i], i), 0).r;
    colour = vec4(axes * found, 1.0);
}
