# A job for .gitlab-ci.yml. Set PFEM_TOKEN as a masked variable, and PFEM_IMAGE to an image made from
# deploy/Containerfile. The runner needs no cores to speak of.
regression:
  image:
    name: $PFEM_IMAGE
    entrypoint: [""]
  interruptible: true
  variables:
    PFEM_SERVER: tls://sim.example.org:443
  script:
    - /usr/share/pfem/deploy/ci/regression.sh cases
  artifacts:
    when: always
    paths: [pfem-results/**/report.html]
    reports:
      junit: pfem-junit.xml
