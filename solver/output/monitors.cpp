#include "solver/output/monitors.h"

namespace pfem::output {
namespace {

// The one list of every monitor's columns: calls visit(column, value). Without a simulation, values are zero.
template <class Visit>
void for_columns(const problem::Problem& problem, const problem::Simulation* simulation, const Visit& visit) {
  const bool planar = problem.dimension == 2;
  const auto axis_name = [](int axis) { return std::string(1, "xyz"[axis]); };
  for (int index = 0; index < count_of(problem.monitors); ++index) {
    const problem::Monitor& monitor = problem.monitors[index];
    const auto scalar = [&](const std::string& name, const char* unit, double value) {
      visit(Column{monitor.name + "." + name, unit}, value);
    };
    const auto vector = [&](const std::string& name, const char* unit, const Point& value) {
      for (int axis = 0; axis < problem.dimension; ++axis) {
        scalar(name + "_" + axis_name(axis), unit, value[axis]);
      }
    };
    const auto extent = [&](const Point& lower, const Point& upper) {
      for (int axis = 0; axis < problem.dimension; ++axis) {
        scalar(axis_name(axis) + "_min", "m", lower[axis]);
        scalar(axis_name(axis) + "_max", "m", upper[axis]);
      }
    };
    const auto spin = [&](const Point& value) {
      planar ? scalar("spin", "rad/s", value[2]) : vector("spin", "rad/s", value);
    };
    // Scalars have whatever unit the user means.
    const auto each_scalar = [&](const std::vector<double>& values) {
      for (std::size_t s = 0; s < problem.scalars.size(); ++s) {
        scalar(problem.scalars[s].name, "", simulation != nullptr ? values[s] : 0);
      }
    };
    switch (monitor.kind) {
      case problem::Monitor::Kind::kMaterial: {
        const auto measures =
            simulation != nullptr ? simulation->measure(monitor.material) : problem::MaterialMeasures{};
        scalar("volume", planar ? "m^2" : "m^3", measures.volume);
        vector("centroid", "m", measures.centroid);
        vector("velocity", "m/s", measures.velocity);
        scalar("max_speed", "m/s", measures.max_speed);
        scalar("kinetic_energy", planar ? "J/m" : "J", measures.kinetic_energy);
        extent(measures.lower, measures.upper);
        break;
      }
      case problem::Monitor::Kind::kGrains: {
        const auto measures =
            simulation != nullptr ? simulation->grains(monitor.grains) : problem::GrainMeasures{};
        scalar("count", "", measures.count);
        vector("centroid", "m", measures.centroid);
        vector("velocity", "m/s", measures.velocity);
        scalar("max_speed", "m/s", measures.max_speed);
        spin(measures.spin);
        scalar("kinetic_energy", planar ? "J/m" : "J", measures.kinetic_energy);
        extent(measures.lower, measures.upper);
        scalar("mass", planar ? "kg/m" : "kg", measures.mass);
        scalar("departed_mass", planar ? "kg/m" : "kg", measures.departed);
        // The check of a case asks for the columns of a monitor that names no kind, too.
        if (monitor.grains >= count_of(problem.grains)) break;
        const problem::GrainKind& kind = problem.grains[monitor.grains];
        if (kind.is_shed) scalar("bed_mass", planar ? "kg/m" : "kg", measures.bed);
        if (kind.cohesion > 0) scalar("bonds", "", measures.bonds);
        break;
      }
      case problem::Monitor::Kind::kBed:
        scalar("height", "m", simulation != nullptr ? simulation->bed_height(index) : 0);
        break;
      case problem::Monitor::Kind::kProbe: {
        const auto reading = simulation != nullptr ? simulation->probe(index) : problem::ProbeReading{};
        scalar("pressure", "Pa", reading.pressure);
        vector("velocity", "m/s", reading.velocity);
        each_scalar(reading.scalars);
        if (!problem.grains.empty()) scalar("fluid_fraction", "", reading.fluid_fraction);
        break;
      }
      case problem::Monitor::Kind::kGauge:
        scalar("height", "m", simulation != nullptr ? simulation->gauge(index) : 0);
        break;
      case problem::Monitor::Kind::kForce:
        vector("force", planar ? "N/m" : "N", simulation != nullptr ? simulation->force(index) : Point{});
        break;
      case problem::Monitor::Kind::kPoint:
        vector("displacement", "m", simulation != nullptr ? simulation->displacement(index) : Point{});
        break;
      case problem::Monitor::Kind::kBody: {
        const auto reading = simulation != nullptr ? simulation->body(index) : problem::BodyReading{};
        vector("position", "m", reading.position);
        vector("velocity", "m/s", reading.velocity);
        if (planar) {
          scalar("angle", "rad", reading.angle);
        } else {
          for (int k = 0; k < 4; ++k) scalar(std::string("angle_") + "wxyz"[k], "", reading.orientation[k]);
        }
        spin(reading.spin);
        vector("force", planar ? "N/m" : "N", reading.force);
        break;
      }
      case problem::Monitor::Kind::kFlux: {
        const auto fluxes = simulation != nullptr ? simulation->flux(index) : problem::Fluxes{};
        scalar("volume", planar ? "m^2/s" : "m^3/s", fluxes.volume);
        each_scalar(fluxes.scalars);
        break;
      }
      case problem::Monitor::Kind::kScalar: {
        const auto measures = simulation != nullptr ? simulation->scalar(index) : problem::ScalarMeasures{};
        scalar("min", "", measures.min);
        scalar("max", "", measures.max);
        scalar("integral", "", measures.integral);
        if (monitor.exact) scalar("rms_error", "", measures.rms_error);
        break;
      }
    }
  }
}

}  // namespace

std::vector<Column> columns(const problem::Problem& problem) {
  std::vector<Column> all;
  for_columns(problem, nullptr, [&](Column column, double) { all.push_back(std::move(column)); });
  return all;
}

std::vector<std::string> column_names(const problem::Problem& problem) {
  std::vector<std::string> names;
  for (Column& column : columns(problem)) names.push_back(std::move(column.name));
  return names;
}

std::vector<double> read_monitors(const problem::Problem& problem, const problem::Simulation& simulation) {
  std::vector<double> values;
  for_columns(problem, &simulation, [&](const Column&, double value) { values.push_back(value); });
  return values;
}

}  // namespace pfem::output
