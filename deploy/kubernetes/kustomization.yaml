# Two servers on a PostgreSQL of yours. Create the three secrets first; see docs/service/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml, services.yaml, policies.yaml]
images:
  # No image is published: build deploy/Dockerfile, push it, and name it here.
  - name: turnback
    newName: registry.example/turnback
    newTag: 0.1.0
