// Under the thread sanitizer, protobuf's maps gain two members that Debian's library does not have. This
// keeps them out. The standard library must still see the macro.
#pragma once

#include <memory>

#pragma push_macro("__SANITIZE_THREAD__")
#undef __SANITIZE_THREAD__
#include_next <google/protobuf/map_field.h>
#pragma pop_macro("__SANITIZE_THREAD__")
