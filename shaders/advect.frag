// A flow: two copies of the photo's detail, each carried along it, blended over the shading that stays in place.
#include "motion.glsl"

uniform usampler2D base, base_fraction;
uniform sampler2D source;  // about 128: fine luma and half of the broad, or else Cb and Cr
uniform sampler2D shifts;  // of the even copy and the odd
uniform sampler2D blends;  // the odd copy's share; how the two copies' fine detail correlates; and its gain
uniform sampler2D waves;  // with WAVES: a further shift, then a gain

void main() {
    Ends moved = ends_of(shifts, vec2(TEXEL_SAMPLES)), blend = ends_of(blends, vec2(TEXEL_SAMPLES)), ripples;
    if (WAVES == 1) {
        ripples = ends_of(waves, wave_pitch);
        moved = Ends(moved.begin - ripples.begin.xyxy, moved.slope - ripples.slope.xyxy);
    }
    Ends at = in_window(moved);
    mat4 levels = fetch_samples(base, ivec2(position)) + fetch_samples(base_fraction, ivec2(position)) / 255.0;
    for (int j = 0; j < 4; j++) {
        for (int i = 0; i < 4; i += 1 + CHROMA) {
            vec4 place = at.begin + at.slope * ALONG[i][j];
            vec2 even = 255.0 * texture(source, place.xy).rg - 128.0, odd = 255.0 * texture(source, place.zw).rg - 128.0;
            vec4 here = blend.begin + blend.slope * ALONG[i][j];
            vec2 detail = mix(even, odd, here.x);
            if (CHROMA == 1) {
                levels[i][j] += detail.x, levels[i + CHROMA][j] += detail.y;
            } else {
                float power = 1.0 - 2.0 * here.x * (1.0 - here.x) * (1.0 - here.y);
                levels[i][j] += here.z * detail.x * inversesqrt(power) + 2.0 * detail.y;
            }
        }
    }
    lay(WAVES == 1 ? levels + lit * matrixCompMult(across(ripples, 2), levels - UNLIT) : levels);
}
