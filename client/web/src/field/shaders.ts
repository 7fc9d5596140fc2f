import { RAMP } from "./palette.ts";

export const VERTEX_SHADER = `#version 300 es
in vec3 position, normal;
in float value, level, radius;
uniform mat3 axes;
uniform vec2 pan, scale;
uniform float lift, pixelsPerUnit;
out vec3 place, facing;
out float shade, depth;

void main() {
  place = position * axes;
  facing = normal * axes;
  shade = value;
  depth = level;
  gl_Position = vec4((place.xy + pan) * scale, -0.9 * (place.z + radius / 2.0) - lift, 1.0);
  // The least ball still shows.
  gl_PointSize = max(2.0 * radius * pixelsPerUnit, 1.5);
}`;

export const FRAGMENT_SHADER = `#version 300 es
precision highp float;
in vec3 place, facing;
in float shade, depth;
uniform vec4 colour;
uniform vec2 range;
uniform float pixelRatio;
uniform bool isField, isLit, isBall, isInside, isOutline;
out vec4 result;

const int LAST = ${RAMP.length - 1};
const vec3 RAMP[] = vec3[](${RAMP.map((stop) => `vec3(${stop.join()}) / 255.0`).join()});

vec3 ramp(float share) {
  float along = clamp(share, 0.0, 1.0) * float(LAST);
  int stop = min(int(along), LAST - 1);
  return mix(RAMP[stop], RAMP[stop + 1], along - float(stop));
}

void main() {
  // How far this pixel lies inside the material, in pixels.
  float inside = depth / max(length(vec2(dFdx(depth), dFdy(depth))), 1e-30);
  vec3 across = cross(normalize(dFdx(place)), normalize(dFdy(place)));

  float opacity = colour.a;
  if (isInside) opacity *= clamp(inside + 0.5, 0.0, 1.0);
  if (isOutline) opacity *= clamp(0.5 + 0.6 * pixelRatio - abs(inside), 0.0, 1.0);
  vec2 offset = (2.0 * gl_PointCoord - 1.0) * vec2(1.0, -1.0);
  if (opacity <= 0.0 || (isBall && length(offset) > 1.0)) discard;

  vec3 paint = isField ? ramp((shade - range.x) / (range.y - range.x)) : colour.rgb;
  if (isBall) {
    // A disc has a darker rim, so that those which touch stay apart.
    vec3 normal = vec3(offset, sqrt(max(0.0, 1.0 - dot(offset, offset))));
    paint *= isLit ? 0.45 + 0.6 * abs(dot(normal, normalize(vec3(-0.4, 0.55, 0.75)))) : normal.z < 0.55 ? 0.7 : 1.0;
  } else if (isLit) {
    bool isSmooth = facing != vec3(0.0);
    vec3 normal = normalize(isSmooth ? facing * 1e6 : across);
    float light = abs(dot(normal, normalize(vec3(-0.4, 0.55, 0.75))));
    float glint = isSmooth ? pow(abs(dot(normal, normalize(vec3(-0.1, 0.75, 0.65)))), 40.0) : 0.0;
    // Shading must leave a field's colours readable.
    paint = isField ? paint * (0.8 + 0.2 * light) : mix(paint * (0.6 + 0.55 * light), vec3(1.0), 0.45 * glint);
  }
  result = vec4(min(paint, 1.0) * opacity, opacity);
}`;
