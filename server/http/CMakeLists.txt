pfem_library(http SOURCES server.cpp PUBLIC pfem_base PRIVATE Boost::headers OpenSSL::SSL Threads::Threads pfem_log)
