// A libFuzzer target for the readers of .msh and .stl files, and for searching what they give.
#include "solver/geometry/msh_reader.h"
#include "solver/geometry/stl_reader.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace pfem::geometry;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  if (const auto mesh = read_msh(bytes); mesh.ok()) {
    const CellFinder finder(*mesh);
    finder.holds(finder.bounds().middle(), mesh->groups.empty() ? nullptr : &mesh->groups[0]);
  }
  if (const auto surface = read_stl(bytes); surface.ok()) {
    surface->encloses(surface->bounds().middle());
    surface->distance(surface->bounds().middle());
  }
  return 0;
}
