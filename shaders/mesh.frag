// A premultiplied texture, stretched over a mesh.

uniform sampler2D picture;
in vec2 source_uv;
out vec4 colour;

void main() {
    colour = texture(picture, source_uv);
}
