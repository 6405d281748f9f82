// What the demo's two shaders share. Directions are slopes: right and up, for each unit forward.

const vec2 SKY_SPAN = vec2(2.0, 1.2);
const vec2 SUN = vec2(0.17, 0.085);

float hash(vec2 p) {
    uvec2 bits = uvec2(ivec2(p)) * uvec2(0x9E3779B1u, 0x85EBCA77u);
    uint mixed = (bits.x ^ bits.y ^ bits.x >> 15) * 0xC2B2AE3Du;
    return float((mixed ^ mixed >> 13) * 0x27D4EB2Fu >> 8) / 16777216.0;
}
