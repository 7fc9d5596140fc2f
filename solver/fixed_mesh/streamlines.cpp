#include "solver/fixed_mesh/streamlines.h"

namespace pfem::fixed_mesh {
namespace {

// A sub-step crosses at most this many cell sizes, and spans at most this much of 1 / |grad u|.
constexpr double kSubstepCourant = 1;
constexpr double kSubstepStrain = 0.5;

// Calls run(batch, first, end) on consecutive ranges of [0, size) that fit a batch.
template <int Dim, class Run>
void for_batches(const Mesh<Dim>& mesh, Index size, const Run& run) {
  constexpr Index kCapacity = PathBatch<Dim>::kCapacity;
  const Chunks chunks(size, kCapacity);
  for_tasks(chunks.count(), [&](Index chunk) {
    PathBatch<Dim> batch;
    batch.period = convert<Vecf<Dim>>(mesh.period);
    for (Index first = chunks.begin(chunk), end = chunks.end(chunk); first < end; first += kCapacity) {
      run(batch, first, std::min(first + kCapacity, end));
    }
  });
}

}  // namespace

template <int Dim>
Streamlines<Dim>::Streamlines(const Mesh<Dim>& mesh, const std::vector<Index>& open_faces)
    : mesh_(mesh), records_(mesh.cells.size()) {
  // The geometry is derived from nodes already rounded to single precision, so cells meet without gaps.
  const Vec<Dim> centre = 0.5 * (mesh.lower + mesh.upper);
  for_each(mesh.cell_count(), [&](Index cell) {
    CellRecord<Dim>& record = records_[cell];
    const auto corners = mesh.corners(cell);
    record.origin = convert<Vecf<Dim>>(corners[0] - centre);
    Mat<Dim> edges;
    for (int k = 0; k < Dim; ++k) {
      edges[k] =
          convert<Vec<Dim>>(convert<Vecf<Dim>>(corners[k + 1] - centre)) - convert<Vec<Dim>>(record.origin);
    }
    const Mat<Dim> dual = inverse_transposed(edges);
    for (int k = 0; k < Dim; ++k) record.to_local[k] = convert<Vecf<Dim>>(dual[k]);
    for (int side = 0; side <= Dim; ++side) {
      record.neighbours[side] = std::max(mesh.neighbours[cell][side], CellRecord<Dim>::kWall);
    }
  });
  for (const mesh::BoundaryFace& face : mesh.seams) {
    const Vec<Dim> outward = mesh.area_vector(face);
    const auto strongest =
        std::ranges::max_element(outward.values, {}, [](double part) { return std::abs(part); });
    const auto side = static_cast<Index>(2 * (strongest - outward.values.begin()) + (*strongest > 0 ? 1 : 0));
    records_[face.cell].neighbours[face.side] += (1 + side) * CellRecord<Dim>::kSeam;
  }
  for (const Index face : open_faces) set_open(face, true);
}

template <int Dim>
void Streamlines<Dim>::set_open(Index face, bool open) {
  records_[mesh_.boundary[face].cell].neighbours[mesh_.boundary[face].side] =
      open ? CellRecord<Dim>::kOpen : CellRecord<Dim>::kWall;
}

template <int Dim>
double Streamlines<Dim>::set_velocity(const std::vector<Vec<Dim>>& velocity) {
  velocity_ = &velocity;
  return std::sqrt(max_over(mesh_.cell_count(), [&](Index cell) {
    CellRecord<Dim>& record = records_[cell];
    const Mat<Dim> gradient = mesh_.gradient(velocity, cell);
    record.velocity = convert<Vecf<Dim>>(velocity[mesh_.cells[cell][0]]);
    double speed_squared = 0;
    for (const Index node : mesh_.cells[cell]) {
      speed_squared = std::max(speed_squared, dot(velocity[node], velocity[node]));
    }
    for (int i = 0; i < Dim; ++i) record.gradient[i] = convert<Vecf<Dim>>(gradient[i]);
    // These rates are squared.
    const double crossing = speed_squared / square(mesh_.cell_size[cell]);
    double strain = 0;
    for (int i = 0; i < Dim; ++i) strain += dot(gradient[i], gradient[i]);
    const double rate = std::max(crossing / square(kSubstepCourant), strain / square(kSubstepStrain));
    record.longest_substep = 1 / std::sqrt(static_cast<float>(std::clamp(rate, 1e-37, 1e37)));
    return crossing;
  }));
}

template <int Dim>
void Streamlines<Dim>::advect(Tracers<Dim>& tracers, const std::vector<std::uint8_t>& goes_straight,
                              double dt, const Vec<Dim>& gravity) const {
  const auto half_fall = convert<Vecf<Dim>>((dt / 2) * gravity);
  const auto straight_velocity = [&](const Tracer<Dim>& tracer, Index cell) {
    if (tracer.ballistic) return tracer.velocity + half_fall;
    return convert<Vecf<Dim>>(
        mesh_.interpolate(*velocity_, cell, convert<mesh::Weights<Dim>>(tracer.weights())));
  };
  resize_snugly(tracers.next_cell, count_of(tracers.items));
  for_batches(mesh_, count_of(tracers.items), [&](PathBatch<Dim>& batch, Index first, Index end) {
    typename PathBatch<Dim>::template Column<Index> members;

    // Moves the tracers of one kind, and says whether it met the other.
    const auto move = [&](auto straight) {
      bool met_other = false;
      int size = 0;
      for (Index i = first; i < end; ++i) {
        const Tracer<Dim>& tracer = tracers.items[i];
        const Index cell = tracers.cell[i];
        if (cell == kGone) {
          tracers.next_cell[i] = kGone;
        } else if ((tracer.ballistic || goes_straight[cell] != 0) != straight) {
          met_other = true;
        } else {
          members[size] = i;
          batch.cell[size] = cell;
          const Vecf<Dim> velocity = straight ? straight_velocity(tracer, cell) : Vecf<Dim>{};
          for (int k = 0; k < Dim; ++k) {
            batch.local[k][size] = tracer.local[k];
            if (straight) batch.velocity[k][size] = velocity[k];
          }
          ++size;
        }
      }
      batch.size = size;
      batch.duration.fill(static_cast<float>(dt));
      straight ? follow_lines(records_.data(), batch) : follow_streamlines(records_.data(), batch);
      for (int slot = 0; slot < size; ++slot) {
        Tracer<Dim>& tracer = tracers.items[members[slot]];
        tracers.next_cell[members[slot]] = batch.exited[slot] != 0 ? kGone : batch.cell[slot];
        for (int k = 0; k < Dim; ++k) {
          tracer.local[k] = batch.local[k][slot];
          if (straight && tracer.ballistic) tracer.velocity[k] = batch.velocity[k][slot] + half_fall[k];
        }
      }
      return met_other;
    };
    if (move(std::false_type())) move(std::true_type());
  });
}

template <int Dim>
void Streamlines<Dim>::follow(std::vector<Path<Dim>>& paths) const {
  for_batches(mesh_, count_of(paths), [&](PathBatch<Dim>& batch, Index first, Index end) {
    batch.size = end - first;
    for (int slot = 0; slot < batch.size; ++slot) {
      const Path<Dim>& path = paths[first + slot];
      batch.cell[slot] = path.place.cell;
      batch.duration[slot] = static_cast<float>(path.duration);
      for (int k = 0; k < Dim; ++k) batch.local[k][slot] = static_cast<float>(path.place.weights[k + 1]);
    }
    follow_streamlines(records_.data(), batch);
    for (int slot = 0; slot < batch.size; ++slot) {
      Path<Dim>& path = paths[first + slot];
      path.exited = batch.exited[slot] != 0;
      path.place.cell = batch.cell[slot];
      path.place.weights[0] = 1;
      for (int k = 0; k < Dim; ++k) {
        path.place.weights[k + 1] = batch.local[k][slot];
        path.place.weights[0] -= batch.local[k][slot];
      }
    }
  });
}

template class Streamlines<2>;
template class Streamlines<3>;

}  // namespace pfem::fixed_mesh
