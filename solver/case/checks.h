// The checks that turn a Case message into a Problem, in the order that they run.
#pragma once

#include <cstdint>

#include "solver/case/values.h"

namespace pfem::cases {

// Reads the mesh, if the domain is one.
void find_dimension(const v1::Domain& domain, CaseFiles& files, Diagnostics& diagnostics,
                    problem::Problem& problem);

void check_domain(const v1::Domain& domain, Values& values, problem::Problem& problem);

// Makes them known to the formulas that follow.
void check_tables(const v1::Case& message, Values& values);

// Refuses what the method cannot do.
void check_method(const v1::Case& message, Diagnostics& diagnostics, problem::Problem& problem);

// The numerics, materials, regions, scalars and times.
void check_physics(const v1::Case& message, Values& values, problem::Problem& problem);
void check_materials(const List<v1::Material>& materials, Values& values, problem::Problem& problem);

// Refuses bodies that overlap, too.
void check_bodies(const List<v1::Body>& bodies, Values& values, problem::Problem& problem);

void check_boundaries(const v1::Case& message, Values& values, problem::Problem& problem);
// The key of the entry that governs a patch.
std::string boundary_key(const std::string& patch, const problem::Problem& problem);

// Adds them to that of a bed.
void check_grains(const v1::Case& message, Values& values, problem::Problem& problem);
// It may throw a FormulaError.
double most_grains(const problem::Problem& problem);

// Refuses a mesh that is too large for the solver, or for `memory_limit` bytes.
v1::CaseSize check_size(const problem::Problem& problem, std::int64_t memory_limit, Values& values);

// Tries the formulas and regions at sample points and times, and finds gravity's main axis. The problem must
// be free of errors so far.
void check_samples(const v1::Case& message, Values& values, problem::Problem& problem);

// The monitors and expectations.
void check_observations(const v1::Case& message, Values& values, problem::Problem& problem);

}  // namespace pfem::cases
