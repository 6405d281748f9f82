// Ripples or sway: the photo, read at a field of shifts, and shaded by the waves' slopes.
#include "motion.glsl"

uniform sampler2D source;  // its luma, or its chroma
uniform sampler2D waves;  // the shift, then the gain

void main() {
    Ends field = ends_of(waves, wave_pitch), at = in_window(Ends(-field.begin, -field.slope));
    mat4 levels;
    for (int j = 0; j < 4; j++) {
        for (int i = 0; i < 4; i += 1 + CHROMA) {
            vec2 read = 255.0 * texture(source, at.begin.xy + at.slope.xy * ALONG[i][j]).rg;
            levels[i + CHROMA][j] = read.y, levels[i][j] = read.x;
        }
    }
    lay(levels + lit * matrixCompMult(across(field, 2), levels - UNLIT));
}
