#pragma once

#include <string>
#include <vector>

#include "pfem/v1/job_service.pb.h"
#include "server/store/database.h"

namespace pfem::store {

// The query for the jobs that match a filter and come before an id, newest first. It points into the filter.
// Users' text goes into the parameters only.
class FilterQuery {
 public:
  FilterQuery(const v1::JobFilter& filter, std::int64_t before, int count);
  FilterQuery(const FilterQuery&) = delete;

  std::string sql;
  std::vector<Database::Value> parameters;

 private:
  std::string lower_name_;
};

}  // namespace pfem::store
