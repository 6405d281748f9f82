// Texels, moved or turned by quarters. A plane's alpha reads as 1, so planes blend by `opacity` as RGBA does.

uniform sampler2D source;
uniform vec2 origin;  // the target's corner, in the source
uniform mat2 axes;
uniform float opacity;
out vec4 colour;

void main() {
    colour = opacity * texelFetch(source, ivec2(origin + axes * gl_FragCoord.xy), 0);
}
