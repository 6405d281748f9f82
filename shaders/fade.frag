// A cross-fade of two planes, or of two premultiplied pictures.

uniform sampler2D first, second;
uniform float share;
out vec4 colour;

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    colour = mix(texelFetch(first, texel, 0), texelFetch(second, texel, 0), share);
}
