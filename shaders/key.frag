// Premultiplied RGBA with one colour made transparent. A pixel is a mix of that and its own colour, which is kept.

uniform sampler2D picture;
uniform vec3 key;
uniform float tolerance, softness;
out vec4 colour;

const int REACH = 2;  // of an edge in video, whose chroma has half the size

float greatest(vec3 levels) {
    return max(max(levels.r, levels.g), levels.b);
}

// 1 in the channels that give the key its hue
vec3 primaries() {
    return step(0.5 * (greatest(key) - greatest(-key)), key);
}

float spill(vec3 rgb) {
    return -greatest(-rgb - 2.0 * (1.0 - primaries())) - greatest(rgb - 2.0 * primaries());
}

// From 0 for the key to 1 for what has none of it. By HUE this is Vlahos's colour difference.
float unlikeness(vec3 rgb) {
#if HUE
    return 1.0 - spill(rgb) / spill(key);
#else
    return greatest(abs(rgb - key)) / greatest(max(key, 1.0 - key));
#endif
}

// Straight. What is clear already counts as the key.
vec4 pixel(ivec2 offset) {
    vec4 texel = texelFetch(picture, clamp(ivec2(gl_FragCoord.xy) + offset, ivec2(0), textureSize(picture, 0) - 1), 0);
    return vec4(texel.a > 0.0 ? texel.rgb / texel.a : key, texel.a);
}

void main() {
    vec4 own = pixel(ivec2(0));
    float alpha = clamp((unlikeness(own.rgb) - tolerance) / softness, 0.0, 1.0);
    vec3 behind = key;
#if EDGES
    // One pixel can't tell half-covered red from solid olive. Beside the key, its neighbours can.
    vec3 near[4] = vec3[](
        pixel(ivec2(REACH, 0)).rgb, pixel(ivec2(-REACH, 0)).rgb, pixel(ivec2(0, REACH)).rgb, pixel(ivec2(0, -REACH)).rgb);
    float least = tolerance, farthest = distance(own.rgb, key);
    for (int n = 0; n < 4; n++) {
        float unlike = unlikeness(near[n]);
        behind = unlike < least ? near[n] : behind;
        least = min(least, unlike);
        farthest = max(farthest, distance(near[n], key));
    }
    alpha = least < tolerance ? min(alpha, distance(own.rgb, behind) / max(farthest, 1e-4)) : alpha;
#endif
    vec3 kept = clamp(own.rgb - (1.0 - alpha) * behind, 0.0, alpha);
#if HUE
    kept -= max(spill(kept), 0.0) * primaries();
#endif
    colour = own.a * vec4(kept, alpha);
}
