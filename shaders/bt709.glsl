// BT.709 with limited range: luma from 16 to 235, chroma from 16 to 240. All values here run from 0 to 1.

const vec3 LUMA_WEIGHTS = vec3(0.2126, 0.7152, 0.0722);
const vec3 YUV_ZERO = vec3(16.0, 128.0, 128.0) / 255.0;
const vec3 YUV_SPAN = vec3(219.0, 224.0, 224.0) / 255.0;

vec3 yuv_to_rgb(vec3 coded) {
    vec3 yuv = (coded - YUV_ZERO) / YUV_SPAN;
    vec2 blue_red = yuv.x + 2.0 * (1.0 - LUMA_WEIGHTS.br) * yuv.yz;
    float green = (yuv.x - dot(LUMA_WEIGHTS.br, blue_red)) / LUMA_WEIGHTS.g;
    return clamp(vec3(blue_red.y, green, blue_red.x), 0.0, 1.0);
}

vec3 rgb_to_yuv(vec3 rgb) {
    float luma = dot(LUMA_WEIGHTS, rgb);
    return YUV_ZERO + YUV_SPAN * vec3(luma, (rgb.br - luma) / (2.0 * (1.0 - LUMA_WEIGHTS.br)));
}
