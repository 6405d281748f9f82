// Packed texels, unchanged. A nearest-filtered fetch costs llvmpipe less than texelFetch.

uniform usampler2D source;
in vec2 source_uv;
out uvec4 samples;

void main() {
    samples = texture(source, source_uv);
}
