// A maze's walls over its coloured cells. A cell owns its left and top walls, which are whole pixels wide at any size.

uniform sampler2D cells;  // premultiplied colours
uniform sampler2D walls;  // left, top, and the post between them
uniform vec2 grid, target_size;
uniform float thickness;  // in pixels
uniform vec4 ink;
in vec2 position;
out vec4 colour;

void main() {
    vec2 pitch = target_size / grid;
    // The slight shift keeps a pixel's centre off a cell's very edge, where rounding could go either way.
    vec2 at = position + floor(thickness / 2.0) + 0.004;
    vec2 cell = floor(at / pitch), uv = (cell + 0.5) / grid;
    vec2 within = step(at - cell * pitch, vec2(thickness));
    vec3 hit = texture(walls, uv).rgb * vec3(within, within.x * within.y);
    vec4 wall = ink * max(hit.r, max(hit.g, hit.b));
    colour = wall + texture(cells, uv) * (1.0 - wall.a);
}
