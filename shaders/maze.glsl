// A maze's walls over its coloured cells. A cell owns its left and top walls, which are whole pixels wide at any size.

uniform sampler2D cells;  // premultiplied colours
uniform sampler2D walls;  // left, top, and the post between them
uniform vec2 grid, size;  // in cells, and in pixels
uniform float thickness;  // in pixels
uniform vec4 ink;

// Along one axis: the cell that a pixel's centre is in, and 1 if it is within that cell's wall.
vec2 locate(float centre, int axis) {
    // The slight shift keeps a centre off a cell's very edge, where rounding could go either way.
    float at = centre + floor(thickness / 2.0) + 0.004, pitch = size[axis] / grid[axis];
    float cell = floor(at / pitch);
    return vec2(min(cell, grid[axis] - 1.0), step(at - cell * pitch, thickness));
}

vec4 shade(vec2 column, vec2 row) {
    vec2 uv = (vec2(column.x, row.x) + 0.5) / grid;
    vec3 hit = texture(walls, uv).rgb * vec3(column.y, row.y, column.y * row.y);
    vec4 wall = ink * max(hit.r, max(hit.g, hit.b));
    return wall + texture(cells, uv) * (1.0 - wall.a);
}
