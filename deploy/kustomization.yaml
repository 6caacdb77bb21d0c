# Two pushd instances on a three-node NATS cluster; see docs/install.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/nats.yaml
  - kubernetes/pushd.yaml
images:
  # Where you pushed the image that Dockerfile builds.
  - name: pushd
    newName: registry.example/pushd
    newTag: local
configMapGenerator:
  - name: nats
    files: [nats.conf]
  - name: pushd
    envs: [cluster.env]
secretGenerator:
  - name: pushd
    envs: [.env]
