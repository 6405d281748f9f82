// The demo's backdrop: a sunset behind ridges. Its first row is the horizon, and values are square roots of light.
#include "demo_view.glsl"

uniform vec2 target_size;
in vec2 position;
out vec4 colour;

float noise(vec2 p) {
    vec2 cell = floor(p), f = smoothstep(0.0, 1.0, fract(p));
    return mix(mix(hash(cell), hash(cell + vec2(1, 0)), f.x), mix(hash(cell + vec2(0, 1)), hash(cell + 1.0), f.x), f.y);
}

float rough(vec2 p) {
    float sum = 0.0;
    for (float size = 0.5; size > 0.005; size *= 0.5, p = p * 2.03 + 17.0) sum += size * noise(p);
    return sum;
}

void main() {
    vec2 uv = position / target_size;
    vec2 at = vec2((uv.x - 0.5) * SKY_SPAN.x, uv.y * uv.y * SKY_SPAN.y);
    float from_sun = distance(at, SUN), pixel = SKY_SPAN.x / target_size.x;

    vec3 light = mix(vec3(0.02, 0.07, 0.2), vec3(0.33, 0.25, 0.36), exp(-at.y * 4.5));
    light = mix(light, vec3(1.0, 0.42, 0.14), exp(-at.y * 9.0 - abs(at.x - SUN.x) * 1.1));
    light += vec3(1.0, 0.5, 0.16) * (0.55 * exp(-from_sun * 7.0) + 1.2 * exp(-from_sun * 30.0));
    light += vec3(4.0, 3.2, 1.8) * (1.0 - smoothstep(0.016, 0.02, from_sun));

    float cloud = smoothstep(0.5, 0.78, rough(vec2(at.x * 1.1, 1.3) / (at.y + 0.09) + 3.0)) * smoothstep(0.07, 0.2, at.y);
    light = mix(light, mix(vec3(0.2, 0.13, 0.2), vec3(1.3, 0.55, 0.25), exp(-from_sun * 2.6)), 0.8 * cloud);

    // Three ridges, each nearer and darker, with a valley under the sun.
    float valley = smoothstep(0.0, 0.75, abs(at.x - SUN.x));
    vec3 haze = mix(vec3(0.11, 0.09, 0.18), vec3(0.75, 0.27, 0.12), exp(-from_sun * 4.0));
    for (float ridge = 0.0; ridge < 3.0; ridge++) {
        float height = (0.3 + 0.7 * valley) * (0.3 - 0.085 * ridge) * rough(vec2(at.x * (3.5 + ridge), 7.3 * ridge));
        height += ridge == 2.0 ? 0.007 * rough(vec2(at.x * 260.0, 1.0)) - 0.012 * (1.0 - valley) : 0.0;
        vec3 land = haze * pow(0.36, ridge) * (0.75 + 0.4 * exp(-at.y * 16.0) + 0.2 * rough(at * 40.0));
        light = mix(land, light, smoothstep(-pixel, pixel, at.y - height));
    }
    colour = vec4(sqrt(light), 1.0);
}
