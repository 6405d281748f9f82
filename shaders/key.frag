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
    float share = clamp(unlikeness(own.rgb), max(alpha, 1e-3), 1.0);
    vec3 kept = alpha * clamp(key + (own.rgb - key) / share, 0.0, 1.0);
#if EDGES
    // One pixel can't tell half-covered red from solid olive. Beside the key, its neighbours can: it is on an edge if
    // it lies between the one most like the key and the one furthest from it.
    vec3 near[4] = vec3[](
        pixel(ivec2(REACH, 0)).rgb, pixel(ivec2(-REACH, 0)).rgb,
        pixel(ivec2(0, REACH)).rgb, pixel(ivec2(0, -REACH)).rgb);
    vec3 behind = key, front = own.rgb;
    float least = tolerance;
    for (int n = 0; n < 4; n++) {
        float unlike = unlikeness(near[n]);
        behind = unlike < least ? near[n] : behind;
        least = min(least, unlike);
        front = distance(near[n], key) > distance(front, key) ? near[n] : front;
    }
    vec3 way = front - behind;
    float cover = clamp(dot(own.rgb - behind, way) / max(dot(way, way), 1e-4), 0.0, 1.0);
    float astray = distance(own.rgb, behind + cover * way) / max(length(way), 1e-2);
    bool between = least < tolerance && unlikeness(front) > tolerance + softness;
    float edge = between ? 1.0 - smoothstep(0.2, 0.4, astray) : 0.0;
    cover *= smoothstep(0.0, 0.1, cover);  // so that noise beside an edge stays clear
    alpha = mix(alpha, cover, edge);
    kept = mix(kept, cover * front, edge);
#endif
#if HUE
    kept -= max(spill(kept), 0.0) * primaries();
#endif
    colour = own.a * vec4(kept, alpha);
}
