#pragma once

#include <functional>
#include <string>

#include "solver/case/values.h"

namespace pfem::cases {

// Says whether a point lies in the shape or on its surface. `owner` is the key of the entry that has it.
std::function<bool(const Point&)> check_shape(const v1::Shape& shape, const std::string& owner,
                                              Values& values,
                                              const std::shared_ptr<const geometry::NamedMesh>& mesh);

// For an entry that needs a shape with a surface.
std::optional<geometry::Solid> check_solid(const v1::Shape& shape, const std::string& owner, Values& values);

// The lower and upper corner.
std::pair<Point, Point> check_box(const v1::Box& box, const std::string& key, Values& values);

}  // namespace pfem::cases
