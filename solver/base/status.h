#pragma once

#include "absl/status/statusor.h"

#define PFEM_JOIN_TOKENS(a, b) a##b
#define PFEM_JOIN(a, b) PFEM_JOIN_TOKENS(a, b)

// Returns the status if it is an error.
#define PFEM_TRY(expression) PFEM_TRY_AS(PFEM_JOIN(status_, __COUNTER__), expression)
#define PFEM_TRY_AS(name, expression) \
  if (absl::Status name = (expression); !name.ok()) return name

// Assigns the value of a StatusOr to a variable, which it may declare, or returns its error.
#define PFEM_ASSIGN(target, expression) PFEM_ASSIGN_AS(PFEM_JOIN(result_, __COUNTER__), target, expression)
#define PFEM_ASSIGN_AS(name, target, expression) \
  auto name = (expression);                      \
  if (!name.ok()) return name.status();          \
  target = *std::move(name)
