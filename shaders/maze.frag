// A maze as premultiplied RGBA.
#include "maze.glsl"

in vec2 position;
out vec4 colour;

void main() {
    colour = shade(locate(position.x, 0), locate(position.y, 1));
}
