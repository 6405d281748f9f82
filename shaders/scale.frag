// Resampling a plane along one AXIS. Each target sample has a column of taps: a place in the source, and a weight.

uniform sampler2D source, taps;
out vec4 colour;

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    int column = texel[AXIS], count = textureSize(taps, 0).y;
    vec4 sum = vec4(0.0);
    for (int row = 0; row < count; row++) {
        vec2 tap = texelFetch(taps, ivec2(column, row), 0).rg;
        texel[AXIS] = int(tap.x);
        sum += tap.y * texelFetch(source, texel, 0);
    }
    colour = sum;
}
