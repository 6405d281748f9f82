// The demo's footage: a sum of deep-water waves that mirrors the backdrop.
#include "demo_view.glsl"

const float EYE_HEIGHT = 1.6, VIEW_WIDTH = 1.3;

uniform sampler2D sky;
uniform float horizon;  // as a share of the height
uniform vec4 waves[WAVES];  // wave vector, steepness, and phase now
uniform vec2 target_size;
in vec2 position;
out vec4 colour;

vec3 backdrop(vec2 direction) {
    vec3 root = texture(sky, vec2(direction.x / SKY_SPAN.x + 0.5, sqrt(abs(direction.y) / SKY_SPAN.y))).rgb;
    return root * root;
}

vec3 water(vec2 direction) {
    float depth = EYE_HEIGHT / max(-direction.y, 1e-3), pixel = VIEW_WIDTH / target_size.x;
    vec2 point = vec2(direction.x, 1.0) * depth, footprint = pixel * depth * vec2(1.0, depth / EYE_HEIGHT);
    vec2 slope = vec2(0.0);
    for (int i = 0; i < WAVES; i++) {
        vec2 blur = waves[i].xy * footprint;  // waves finer than a pixel fade out, or they would shimmer
        slope += normalize(waves[i].xy) * waves[i].z * cos(dot(waves[i].xy, point) + waves[i].w) / (1.0 + 0.3 * dot(blur, blur));
    }
    vec3 view = normalize(vec3(direction, 1.0)), normal = normalize(vec3(-slope.x, 1.0, -slope.y));
    vec3 mirrored = reflect(view, normal);
    float fresnel = 0.1 + 0.9 * pow(1.0 - max(dot(-view, normal), 0.0), 4.0);
    return mix(vec3(0.004, 0.018, 0.034), backdrop(mirrored.xy / max(mirrored.z, 0.05)), fresnel);
}

void main() {
    vec2 direction = (position / target_size - vec2(0.5, horizon)) * VIEW_WIDTH * vec2(1.0, -target_size.y / target_size.x);
    vec3 light = ABOVE == 1 ? backdrop(direction) : water(direction);
    // Half a level of fixed grain keeps the sky from banding.
    colour = vec4(pow(1.0 - exp(-1.5 * light), vec3(1.0 / 2.2)) + (hash(position) - 0.5) / 255.0, 1.0);
}
