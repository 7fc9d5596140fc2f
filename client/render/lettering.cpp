#include "client/render/lettering.h"

#include <ft2build.h>
#include FT_FREETYPE_H

#include <bit>
#include <stdexcept>

#include "solver/output/palette.h"

// The font is built in, so that pictures are the same on a machine with none.
asm(".pushsection .rodata\n"
    "pfem_font: .incbin \"" PFEM_FONT
    "\"\n"
    "pfem_font_end:\n"
    ".popsection");
extern "C" const FT_Byte pfem_font[], pfem_font_end[];

namespace pfem::render {
namespace {

FT_Face face_of_size(int size) {
  static FT_Library library = nullptr;
  static FT_Face face = nullptr;
  if (face == nullptr && (FT_Init_FreeType(&library) != 0 ||
                          FT_New_Memory_Face(library, pfem_font, pfem_font_end - pfem_font, 0, &face) != 0)) {
    throw std::runtime_error("cannot load the font");
  }
  FT_Set_Pixel_Sizes(face, 0, size);
  return face;
}

// Calls visit(glyph, pen) with each glyph's bitmap, and returns the width.
template <class Visit>
int lay_out(const std::string& text, int size, const Visit& visit) {
  FT_Face face = face_of_size(size);
  int pen = 0;
  for (std::size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i++]);
    const int length = std::countl_one(lead);
    FT_ULong character = lead & (0x7F >> length);
    for (int k = 1; k < length && i < text.size(); ++k) character = character << 6 | (text[i++] & 0x3F);
    if (FT_Load_Char(face, character, FT_LOAD_RENDER) != 0) continue;
    visit(*face->glyph, pen);
    pen += static_cast<int>(face->glyph->advance.x / 64);
  }
  return pen;
}

}  // namespace

int text_width(const std::string& text, int size) {
  return lay_out(text, size, [](const FT_GlyphSlotRec&, int) {});
}

void draw_text(const std::string& text, int size, int left, int baseline, output::Canvas& canvas) {
  lay_out(text, size, [&](const FT_GlyphSlotRec& glyph, int pen) {
    for (int y = 0; y < static_cast<int>(glyph.bitmap.rows); ++y) {
      for (int x = 0; x < static_cast<int>(glyph.bitmap.width); ++x) {
        const int column = left + pen + glyph.bitmap_left + x;
        const int row = baseline - glyph.bitmap_top + y;
        if (column < 0 || column >= canvas.width() || row < 0 || row >= canvas.height()) continue;
        const double cover = glyph.bitmap.buffer[y * glyph.bitmap.pitch + x] / 255.0;
        canvas.paint(column, row, canvas.at(column, row) + cover * (output::kInk - canvas.at(column, row)));
      }
    }
  });
}

}  // namespace pfem::render
