// The weighted sum of premultiplied views.

uniform sampler2D atlas;
uniform vec4 tint;
noperspective in vec4 places[TAPS];
out vec4 colour;

void main() {
    vec4 sum = vec4(0.0);
    for (int tap = 0; tap < TAPS; tap++) {
        vec4 place = places[tap];
        sum += place.z * vec4(place.www, 1.0) * texture(atlas, place.xy);
    }
    colour = tint * sum;
}
