// Planes as the bytes of an NV12 frame, so that one transfer reads them all. Any rows below it hold a picture's alpha.

uniform sampler2D luma, chroma, picture;
uniform int luma_rows;
out vec4 colour;

// The padding repeats the edge.
vec4 clamped(sampler2D plane, int x, int y) {
    return texelFetch(plane, min(ivec2(x, y), textureSize(plane, 0) - 1), 0);
}

void main() {
    int x = int(gl_FragCoord.x), y = int(gl_FragCoord.y), frame_rows = luma_rows + luma_rows / 2;
    if (y < luma_rows)
        colour = vec4(clamped(luma, x, y).r);
    else if (y < frame_rows)
        colour = vec4(clamped(chroma, x / 2, y - luma_rows)[x & 1]);
    else
        colour = vec4(clamped(picture, x, y - frame_rows).a);
}
